"""The recorder, which writes frames and readings from its shards of the bus to Postgres."""

import asyncio
import contextlib
import logging
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import msgspec

from ...core.bus.batching import LATE_AFTER_S, hold_s
from ...core.bus.bundles import Address
from ...core.bus.connection import BUS_ERRORS, Bus, Results, unpack_frame, unpack_results
from ...core.bus.shards import Delivery, Mark, ShardFeed
from ...core.bus.trimming import trim_stream
from ...core.errors import HibalisError
from ...core.frames import Frame
from ..db.connection import DATABASE_ERRORS, REFUSED_VALUES, Database, Db, describe
from .raw_blocks import BLOCK_S, store_frames
from .readings import store_results

log = logging.getLogger(__name__)

T = TypeVar("T")

TICK_S = 0.5
_TICKS_IN_A_HOLD = 5
_SIGNAL_ENDED_AFTER_S = 1.4
"""When no frame has come for this long, the blocks will not grow, and are written without further waiting."""
_MAX_HELD_BYTES = 80 * 2**20
RECORDINGS_IN_A_TICK = 200
"""The most recordings written in one tick.

A hall's signal, written all at once, would take the CPU and the disk from its live tiles for seconds.
"""


@dataclass
class _Round:
    """One pass that writes each recording's frames.

    When it ends, everything pulled before it began is stored.
    """

    pulled: Mark
    waiting: list[Address]


class Recorder:
    """Copies the bus's messages into Postgres.

    Progress is committed only after Postgres has committed, and writing twice does no harm.
    """

    def __init__(self, bus: Bus, database: Database) -> None:
        self._bus = bus
        self._database = database
        self._feed = ShardFeed(bus, "recorder", on_lost=self._forget_shards)
        self._frames: dict[Address, list[Frame]] = {}
        self._results: list[tuple[Address, Results]] = []
        self._held_bytes = 0
        self._round: _Round | None = None
        self._round_began_at = time.monotonic()
        self._frame_came_at = 0.0
        self._failing_since: float | None = None

    async def run(self, stop: asyncio.Event) -> None:
        """Record until `stop` is set.

        What still waits on the bus is then written before the shards are released.
        """
        try:
            while True:
                stopping = stop.is_set()
                deliveries = await self._next()
                for delivery in deliveries:
                    self._hold(delivery)
                await self._write(everything=stopping)
                if self._feed.has_more and not self._failing_since:
                    continue
                if stopping:
                    return
                await self._rest(stop)
        finally:
            await self._feed.leave()

    async def _rest(self, stop: asyncio.Event) -> None:
        tick_s = max(TICK_S, hold_s(self._feed.status.recordings) / _TICKS_IN_A_HOLD)
        if self._feed.is_quiet and not self._failing_since:
            await self._feed.rest_until(stop)
        elif self._feed.status.lag_s < 2 * tick_s or self._failing_since:
            await self._feed.stop_listening()
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(stop.wait(), tick_s)

    async def _next(self) -> list[Delivery]:
        if self._failing_since is None:
            return await self._feed.pull()
        self._feed.status.lag_s = time.monotonic() - self._failing_since
        # While Postgres is down, keep the lease but leave the backlog on the bus.
        with contextlib.suppress(*BUS_ERRORS):
            await self._feed.confirm()
        return []

    def _hold(self, delivery: Delivery) -> None:
        try:
            if delivery.cargo == "frames":
                _, frame = unpack_frame(delivery.data)
                self._frames.setdefault(delivery.address, []).append(frame)
                self._held_bytes += frame.samples.nbytes
                self._frame_came_at = time.monotonic()
            else:
                self._results.append((delivery.address, unpack_results(delivery.data)))
        except (HibalisError, msgspec.DecodeError, ValueError):
            log.warning("skipped a damaged message of recording %d", delivery.address.recording_id)

    async def _write(self, *, everything: bool) -> None:
        is_pressed = everything or self._held_bytes > _MAX_HELD_BYTES
        has_signal_ended = (
            bool(self._frames) and time.monotonic() - self._frame_came_at > _SIGNAL_ENDED_AFTER_S
        )
        is_due = not self._round and (has_signal_ended or time.monotonic() - self._round_began_at >= BLOCK_S)
        try:
            if self._results:
                by_id = [(address.recording_id, results) for address, results in self._results]
                await self._store(store_results, by_id)
                await self._announce_late_readings()
                self._results = []
            if is_pressed or is_due:
                self._begin_round()
            if self._round:
                await self._go_on_with(self._round, at_most=None if is_pressed else RECORDINGS_IN_A_TICK)
        except DATABASE_ERRORS as error:
            if self._failing_since is None:
                self._failing_since = time.monotonic()
                log.warning("waiting for the database: %s", describe(error))
        else:
            self._failing_since = None

    async def _store(
        self, store: Callable[[Db, list[tuple[int, T]]], None], items: list[tuple[int, T]]
    ) -> None:
        """Store a batch, bisecting it if Postgres refuses its values.

        A message that can never be stored is dropped, so that it does not hold up the others.
        """
        try:
            await self._database.run(store, items)
        except REFUSED_VALUES as error:
            if len(items) == 1:
                recording_id, _ = items[0]
                log.error("the database refused a message of recording %d: %s", recording_id, describe(error))
                return
            middle = len(items) // 2
            await self._store(store, items[:middle])
            await self._store(store, items[middle:])

    async def _announce_late_readings(self) -> None:
        """Announce the stored readings that lie too far back for a dashboard to look for them by itself."""
        late_before = time.time() - LATE_AFTER_S
        earliest: dict[int, float] = {}
        for address, results in self._results:
            if results.times and results.times[0] < earliest.get(address.session_id, late_before):
                earliest[address.session_id] = results.times[0]
        for session_id, at in earliest.items():
            await self._bus.announce_late_readings(session_id, at)

    def _begin_round(self) -> None:
        self._round = _Round(self._feed.mark(), list(self._frames))
        self._round_began_at = time.monotonic()
        self._feed.status.recordings = len(self._frames)

    async def _go_on_with(self, round_: _Round, *, at_most: int | None) -> None:
        next_up = round_.waiting[:at_most]
        by_id = [(at.recording_id, self._frames[at]) for at in next_up if at in self._frames]
        if by_id:
            await self._store(lambda db, part: store_frames(db, dict(part)), by_id)
        self._let_go(next_up)
        del round_.waiting[:at_most]
        if not round_.waiting:
            self._round = None
            self._feed.commit(round_.pulled)
            await self._tidy_the_bus()

    async def _tidy_the_bus(self) -> None:
        if 0 in self._feed.shards:  # Only the recorder that holds shard 0 trims the stream.
            with contextlib.suppress(*BUS_ERRORS):
                await trim_stream(self._bus)

    def _let_go(self, addresses: list[Address]) -> None:
        for address in addresses:
            self._held_bytes -= sum(frame.samples.nbytes for frame in self._frames.pop(address, ()))

    def _forget_shards(self, shards: set[int]) -> None:
        self._let_go([address for address in self._frames if address.shard in shards])
        self._results = [(a, results) for a, results in self._results if a.shard not in shards]
