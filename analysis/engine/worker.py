"""The live analysis worker. It reads frames from its shards of the message bus, and publishes readings."""

import asyncio
import logging
import time
from dataclasses import dataclass
from typing import cast

from ...core.bus.batching import gather_s, hold_s
from ...core.bus.bundles import Address
from ...core.bus.connection import BUS_ERRORS, Bus, RecordingInfo, pack_results, unpack_frame
from ...core.bus.shards import Delivery, ShardFeed
from ...core.errors import HibalisError
from ...core.readings import Method
from ...core.tile_readings import TileReading
from ...core.topics import SIGNAL
from .method import method_with
from .outbox import Held, Outbox
from .pipeline import Pipeline
from .track import Output

log = logging.getLogger(__name__)

REPLAY_S = 75
"""The seconds of signal that are replayed to rebuild state after a restart. It exceeds every window and a baseline.
"""
_REPLAYED_STUDENT_S = 11_000
_SHORTEST_REPLAY_S = 20
_FORGET_AFTER_S = 15 * 60
_BEHIND_S = 0.6
_MOST_UNSTORED = 10_000
"""The most frames whose readings may wait to be stored. A worker that is behind still batches them, as that is
cheaper.
"""
_LEAST_SPACING = 0.6
"""The least time between steps, as a share of a gateway's batching interval.

Batches from several gateways then share one step, while those of a single gateway never have to wait.
"""
_COMPLETE_EVERY_S = 0.8
_WANTED_FOR_S = 3
_HURRY_FOR_S = 2


def replay_s(students: int) -> float:
    """Returns how many seconds to replay for this many students.

    A full replay would keep a large hall's tiles empty for too long, so there it is shortened, and scores restart
    as if the students had just sat down.
    """
    return min(max(_REPLAYED_STUDENT_S / max(students, 1), _SHORTEST_REPLAY_S), REPLAY_S)


@dataclass
class _OpenRecording:
    """What the worker knows about a recording that it is analysing."""

    revision: int
    info: RecordingInfo
    method: Method
    heard_at: float = 0.0


class AnalysisWorker:
    """Analyses the recordings on the shards that it leases, shows the readings on tiles at once, and stores them in
    batches.
    """

    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        self._feed = ShardFeed(bus, "analysis", on_lost=self._forget_shards, replay_s=REPLAY_S)
        self._pipeline = Pipeline(contain_failures=True)
        self._known: dict[Address, _OpenRecording] = {}
        self._outbox = Outbox(self._pipeline.layout)
        self._stepped_at = self._completed_at = self._store_at = 0.0
        self._unstored_frames = 0
        self._wanted_until: dict[int, float] = {}
        self._hurries_until = 0.0
        self._lost: set[int] = set()
        """The shards lost since the last pull. Their pulled frames are skipped, as the bus will deliver them again.
        """
        self._erased_ids: set[int] = set()
        self._swept_at = time.monotonic()

    async def run(self, stop: asyncio.Event) -> None:
        """Analyses frames until `stop` is set, then finishes those waiting on the bus and releases the shards."""
        await self._bus.on_change(self._hurry)
        await self._bus.on_readings_wanted(self._note_wanted)
        await self._bus.on_barred(self._erased_ids.add)
        try:
            while True:
                began, stopping = time.monotonic(), stop.is_set()
                is_due = stopping or began >= self._store_at or began < self._hurries_until
                deliveries = await self._feed.pull()
                self._lost.clear()
                self._forget_the_erased()
                if deliveries:
                    self._stepped_at = began
                self._unstored_frames += len(deliveries)
                await self._work(deliveries, stores_all=is_due or self._unstored_frames > _MOST_UNSTORED)
                if stopping and not self._feed.has_more:
                    return
                self._forget_the_silent()
                is_behind = bool(deliveries) and self._feed.status.lag_s > _BEHIND_S
                if not (is_behind or self._feed.has_more):
                    await self._rest(stop)
        finally:
            await self._feed.leave()

    async def _rest(self, stop: asyncio.Event) -> None:
        await self._feed.rest_until(stop)
        spacing_s = _LEAST_SPACING * gather_s(self._feed.status.recordings)
        await asyncio.sleep(self._stepped_at + spacing_s - time.monotonic())

    def _hurry(self, changed: list[str]) -> None:
        """Stores readings without delay for a while. The change may be a session's end, and its review needs them
        all.
        """
        if not changed or SIGNAL in changed:
            self._hurries_until = time.monotonic() + _HURRY_FOR_S

    def _note_wanted(self, student_id: int) -> None:
        self._wanted_until[student_id] = time.monotonic() + _WANTED_FOR_S

    async def _analyse(self, deliveries: list[Delivery]) -> dict[Address, Output]:
        for delivery in deliveries:
            if delivery.address.shard not in self._lost:
                await self._push(delivery)
        return cast(dict[Address, Output], self._pipeline.score())

    async def _work(self, deliveries: list[Delivery], *, stores_all: bool) -> None:
        """Analyses one pull of frames. Replayed frames only rebuild state, and their readings are not published
        again.
        """
        replayed = await self._analyse([delivery for delivery in deliveries if delivery.replayed])
        for address, output in replayed.items():
            # The replay may have covered only part of the baseline, so the stored one is restored.
            if output.baseline:
                info = self._known[address].info
                self._pipeline.open(address, info.channels, info.setup)
        outputs = await self._analyse([delivery for delivery in deliveries if not delivery.replayed])
        await self._show(self._hold(outputs))
        self._complete_in_time()
        if stores_all or any(output.baseline for output in outputs.values()):
            self._store_at = time.monotonic() + hold_s(self._feed.status.recordings)
            self._unstored_frames = 0
            await self._store()
            self._feed.commit()
        elif wanted := [address for address in outputs if self._is_wanted(address)]:
            await self._store(wanted)

    def _complete_in_time(self) -> None:
        """Runs the deferred detectors between steps, so that they do not delay the tile of the next frame to
        arrive.
        """
        if time.monotonic() - self._completed_at > _COMPLETE_EVERY_S:
            self._complete()

    def _complete(self) -> None:
        self._completed_at = time.monotonic()
        self._pipeline.complete()

    def _is_wanted(self, address: Address) -> bool:
        return address in self._known and self._known[address].info.student_id in self._wanted_until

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

    async def _look_up(self, address: Address) -> _OpenRecording | None:
        while True:
            try:
                await self._feed.confirm()
                found = await self._bus.get_recording_info(address.recording_id)
                break
            except BUS_ERRORS:
                await asyncio.sleep(0.2)
        # The recording has been erased, or now belongs to another worker.
        if found is None or address.shard in self._lost:
            return None
        revision, info = found
        self._pipeline.open(address, info.channels, info.setup)
        known = self._known[address] = _OpenRecording(revision, info, method_with(info.setup.parameters))
        return known

    def _hold(self, outputs: dict[Address, Output]) -> dict[int, list[TileReading]]:
        """Queues the outputs for storage, and returns the readings that each session's tiles should show."""
        by_session: dict[int, list[TileReading]] = {}
        for address, output in outputs.items():
            known = self._known[address]
            info, times = known.info, []
            recent = by_session.setdefault(address.session_id, [])
            for reading, drift_s in zip(output.readings, output.drifts_s, strict=True):
                times.append(at := info.started_at + (reading.time_s + drift_s) / info.speed)
                recent.append(TileReading.of(info.student_id, at, reading))
            self._outbox.hold(address, Held(info.student_id, known.method, output, times))
        return by_session

    async def _show(self, by_session: dict[int, list[TileReading]]) -> None:
        """Publishes readings for live tiles. This needs no lease, because servers ignore a second that they have
        already seen.
        """
        for session_id, recent in by_session.items():
            await self._bus.show(session_id, recent)
        # Yield to the event loop, so that the NATS client can send.
        await asyncio.sleep(0)

    async def _store(self, addresses: list[Address] | None = None) -> None:
        """Sends queued readings to be stored. The lease is confirmed first, so that two workers never store the
        same student.
        """
        self._complete()
        unsent = list(self._outbox.take(addresses))
        while unsent:
            try:
                await self._feed.confirm()
                own = [pack_results(at, results) for at, results in unsent if at.shard not in self._lost]
                return await self._bus.publisher.store(own)
            except BUS_ERRORS as error:
                log.debug("readings wait for the bus: %r", error)
                await asyncio.sleep(0.2)

    def _forget(self, address: Address) -> None:
        self._pipeline.close(address)
        self._known.pop(address, None)
        self._outbox.drop(address)

    def _forget_shards(self, shards: set[int]) -> None:
        self._lost |= shards
        for address in [address for address in self._known if address.shard in shards]:
            self._forget(address)

    def _forget_the_erased(self) -> None:
        if self._erased_ids:
            for address in [address for address in self._known if address.recording_id in self._erased_ids]:
                self._forget(address)
            self._erased_ids.clear()

    def _forget_the_silent(self) -> None:
        now = time.monotonic()
        if now - self._swept_at < 1:
            return
        self._swept_at = now
        self._wanted_until = {student: until for student, until in self._wanted_until.items() if until > now}
        for address in [a for a, known in self._known.items() if now - known.heard_at > _FORGET_AFTER_S]:
            self._forget(address)
        self._feed.status.recordings = sum(now - known.heard_at < 5 for known in self._known.values())
        self._feed.replay_s = (
            REPLAY_S if self._is_taking_baselines(now) else replay_s(self._feed.status.recordings)
        )

    def _is_taking_baselines(self, now: float) -> bool:
        """Tells whether any baseline is under way. It needs a full replay, as a partial one would be wrong for the
        whole lecture.
        """
        heard = (address for address, known in self._known.items() if now - known.heard_at < REPLAY_S)
        return any(map(self._pipeline.is_taking_baseline, heard))
