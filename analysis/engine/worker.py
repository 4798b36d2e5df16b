"""The analysis worker: frames from its shards of the bus in, readings out."""

import asyncio
import logging
import time
from dataclasses import dataclass
from itertools import islice
from typing import cast

from ...core.bus import BUS_ERRORS, Address, Bus, RecordingInfo, Results, pack_results, unpack_frame
from ...core.cursor import BATCH
from ...core.errors import HibalisError
from ...core.readings import Method
from ...core.shards import Delivery, ShardFeed
from .method import method_with
from .pipeline import Output, Pipeline

log = logging.getLogger(__name__)

TICK_RANGE_S = (0.08, 0.3)
_TICK_S_PER_STUDENT = 0.0006
REPLAY_S = 75
"""Longer than anything that the pipeline remembers, a guided baseline included."""
_REPLAYED_STUDENT_S = 11_000
_SHORTEST_REPLAY_S = 20
_FORGET_AFTER_S = 15 * 60
_PUBLISH_AT_ONCE = 25
"""Readings in one message. With 64 faulty channels of the longest names, that is half of what NATS allows."""
_RECORDINGS_AT_ONCE = 400


def tick_s(students: int) -> float:
    """Waiting gathers students into batches. A small class can spare the CPU, and a hall the delay."""
    return min(max(students * _TICK_S_PER_STUDENT, TICK_RANGE_S[0]), TICK_RANGE_S[1])


def replay_s(students: int) -> float:
    """A hall's tiles can't wait for a whole replay. They come back as those of students who have just sat down."""
    return min(max(_REPLAYED_STUDENT_S / max(students, 1), _SHORTEST_REPLAY_S), REPLAY_S)


@dataclass
class _Known:
    revision: int
    info: RecordingInfo
    method: Method
    heard_at: float = 0.0


class AnalysisWorker:
    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        self._feed = ShardFeed(bus, "analysis", on_lost=self._forget_shards, replay_s=REPLAY_S)
        self._pipeline = Pipeline(contain_failures=True)
        self._known: dict[Address, _Known] = {}
        self._unsent: dict[Address, list[Results]] = {}
        self._lost: set[int] = set()
        """Shards lost since the last pull. Even if one is won back, what was pulled of it will come again."""
        self._swept_at = time.monotonic()

    async def run(self, stop: asyncio.Event) -> None:
        """After `stop`, what still waits on the bus is analysed before the shards are handed back."""
        try:
            while True:
                began, stopping = time.monotonic(), stop.is_set()
                deliveries = await self._feed.pull(may_wait=not stopping)
                self._lost.clear()
                await self._work(deliveries)
                if stopping and len(deliveries) < BATCH:
                    return
                self._forget_the_silent()
                await asyncio.sleep(self._pause_s(began))
        finally:
            await self._feed.leave()

    def _pause_s(self, began: float) -> float:
        is_behind = self._feed.status.lag_s > 2 * TICK_RANGE_S[1]
        if is_behind:
            return 0
        return began + tick_s(self._feed.status.recordings) - time.monotonic()

    async def _analyse(self, deliveries: list[Delivery]) -> dict[Address, Output]:
        for delivery in deliveries:
            if delivery.address.shard not in self._lost:
                await self._push(delivery)
        return cast(dict[Address, Output], self._pipeline.step())

    async def _work(self, deliveries: list[Delivery]) -> None:
        replayed = await self._analyse([delivery for delivery in deliveries if delivery.replayed])
        for address, output in replayed.items():
            if output.baseline:  # The replay may have seen only part of it, so the stored one stands.
                info = self._known[address].info
                self._pipeline.open(address, info.channels, info.setup)
        self._queue(await self._analyse([delivery for delivery in deliveries if not delivery.replayed]))
        while self._unsent:
            try:
                await self._publish()
            except BUS_ERRORS as error:
                log.debug("readings wait for the bus: %r", error)
                await asyncio.sleep(0.2)
        self._feed.commit()

    async def _push(self, delivery: Delivery) -> None:
        try:
            revision, frame = unpack_frame(delivery.data)
        except (HibalisError, ValueError):
            log.warning("skipped a damaged frame of recording %d", delivery.address.recording_id)
            return
        known = self._known.get(delivery.address)
        if known is None or known.revision < revision:
            known = await self._look_up(delivery.address)
        if known:
            known.heard_at = time.monotonic()
            self._pipeline.push(delivery.address, frame)

    async def _look_up(self, address: Address) -> _Known | None:
        while True:
            try:
                await self._feed.confirm()
                found = await self._bus.get_recording_info(address.recording_id)
                break
            except BUS_ERRORS:
                await asyncio.sleep(0.2)
        if found is None or address.shard in self._lost:  # Erased, or another worker's by now.
            return None
        revision, info = found
        self._pipeline.open(address, info.channels, info.setup)
        known = self._known[address] = _Known(revision, info, method_with(info.setup.parameters))
        return known

    def _queue(self, outputs: dict[Address, Output]) -> None:
        for address, output in outputs.items():
            known = self._known[address]
            info = known.info
            times = [
                info.started_at + (reading.time_s + drift_s) / info.speed
                for reading, drift_s in zip(output.readings, output.drifts_s, strict=True)
            ]
            parts = [slice(at, at + _PUBLISH_AT_ONCE) for at in range(0, len(times), _PUBLISH_AT_ONCE)]
            self._unsent[address] = [
                Results(info.student_id, known.method, output.readings[part], times[part]) for part in parts
            ]
            self._unsent[address][-1].baseline = output.baseline

    async def _publish(self) -> None:
        """Only under a live lease, so that no student is ever served by two workers."""
        await self._feed.confirm()

        addresses = list(islice(self._unsent, _RECORDINGS_AT_ONCE))
        await self._bus.publisher.store([pack_results(a, self._unsent[a][0]) for a in addresses])
        for address in addresses:
            del self._unsent[address][0]
            if not self._unsent[address]:
                del self._unsent[address]

    def _forget(self, address: Address) -> None:
        self._pipeline.close(address)
        self._known.pop(address, None)
        self._unsent.pop(address, None)

    def _forget_shards(self, shards: set[int]) -> None:
        self._lost |= shards
        for address in [address for address in self._known if address.shard in shards]:
            self._forget(address)

    def _forget_the_silent(self) -> None:
        now = time.monotonic()
        if now - self._swept_at < 1:
            return
        self._swept_at = now
        for address in [a for a, known in self._known.items() if now - known.heard_at > _FORGET_AFTER_S]:
            self._forget(address)
        self._feed.status.recordings = sum(now - known.heard_at < 5 for known in self._known.values())
        self._feed.replay_s = (
            REPLAY_S if self._is_taking_baselines(now) else replay_s(self._feed.status.recordings)
        )

    def _is_taking_baselines(self, now: float) -> bool:
        """A baseline that was replayed in part would be wrong for the whole lecture."""
        heard = (address for address, known in self._known.items() if now - known.heard_at < REPLAY_S)
        return any(map(self._pipeline.is_taking_baseline, heard))
