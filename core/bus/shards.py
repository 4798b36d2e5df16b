"""Gives a worker its share of the stream.

Shards are reassigned automatically when a worker joins, leaves or dies.
"""

import asyncio
import contextlib
import logging
import os
import random
import secrets
import socket
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from nats.aio.subscription import Subscription

from .bundles import SHARDS, Address, subjects_of, unbundle
from .connection import BUS_ERRORS, Bus
from .consumer import Cursor
from .leases import CARGO_OF, Board, Member, Role, host_of, read_board, write_board

log = logging.getLogger(__name__)

BEAT_S = 0.5
_LONE_BEAT_S = 1.0
"""The heartbeat period of a worker that is alone.

Each heartbeat is a sync to disk, and it has no shards to exchange.
"""
LEASE_S = 3.0
"""A member whose heartbeat has not changed for this long is considered dead."""
_IDLE_BEAT_S = 2.0
_QUIET_AFTER_S = 10
_TIMER_SLACK_S = 0.01


class Delivery(NamedTuple):
    cargo: str
    address: Address
    data: bytes
    replayed: bool
    """True if the message was processed before, and is delivered again only to rebuild state."""


@dataclass
class _Progress:
    read: int
    done: int
    history: deque[tuple[float, int]]
    """Recent (time, `done`) pairs, as far back as a new owner must replay."""


Mark = list[tuple[_Progress, int]]
"""How far each shard had been read at some moment.

It has no effect on a shard that was since lost and regained.
"""


class ShardFeed:
    """Delivers the messages of a worker's shards in order, and at least once.

    After a crash, delivery resumes from the last commit.
    """

    def __init__(
        self, bus: Bus, role: Role, *, on_lost: Callable[[set[int]], None], replay_s: float = 0.0
    ) -> None:
        self.name = f"{socket.gethostname()}-{os.getpid()}-{secrets.token_hex(2)}"
        self.status = Member()
        self._bus = bus
        self._role: Role = role
        self._on_lost = on_lost
        self.replay_s = replay_s
        """How far back a new owner of these shards would read."""
        self.has_more = False
        """True if the last pull had to leave messages waiting."""
        self._shards: dict[int, _Progress] = {}
        self._cursor: Cursor | None = None
        self._beat_at = -LEASE_S
        self._taken_at = time.monotonic()
        self._written: tuple[Board, int] | None = None
        """The last board written and its revision, kept while this worker is alone on it."""
        self._seen: dict[str, tuple[float, float]] = {}
        self._last_error = ""
        self._listening: Subscription | None = None
        self._frames_came = asyncio.Event()

    @property
    def shards(self) -> set[int]:
        return set(self._shards)

    @property
    def is_quiet(self) -> bool:
        return time.monotonic() - self._taken_at > _QUIET_AFTER_S

    @property
    def _beat_due_in_s(self) -> float:
        beat_s = BEAT_S
        if self._written:
            beat_s = _IDLE_BEAT_S if self.is_quiet else _LONE_BEAT_S
        return self._beat_at + beat_s - time.monotonic()

    async def pull(self) -> list[Delivery]:
        """Return the waiting messages, up to one batch, or none while the bus is unreachable."""
        self._frames_came.clear()
        self.has_more = False
        try:
            await self.confirm()
            deliveries = await self._take()
        except BUS_ERRORS as error:
            if repr(error) != self._last_error:
                log.warning("waiting for the bus: %r", error)
            self._last_error = repr(error)
            await self._close_cursor()
            await asyncio.sleep(0.2)
            return []
        self._last_error = ""
        return deliveries

    async def confirm(self) -> None:
        """Renew the lease if it is due. On return, this worker holds `shards` for at least two seconds."""
        try:
            await self._beat()
        except BUS_ERRORS:
            self._seen.clear()  # The other members could not send heartbeats either, so restart their leases.
            raise

    async def _beat(self) -> None:
        while self._beat_due_in_s <= _TIMER_SLACK_S:
            if not self._bus.client.is_connected:
                raise ConnectionError("the bus is out of reach")
            began = time.monotonic()
            # A lone worker skips the read. If the board has changed meanwhile, the write fails and the board
            # is read on the retry.
            known, self._written = self._written, None
            board, revision = known or await read_board(self._bus, self._role)
            board.remove(self._dead(board))
            self._record_progress(board)
            self.status.beat_at = time.time()
            board.members[self.name] = self.status
            kept = set(board.owned_by(self.name))
            board.take_fair_share(self.name)
            if revision := await write_board(self._bus, self._role, board, revision):
                self._beat_at = began
                if len(board.members) == 1:
                    self._written = board, revision
                await self._adopt(board, kept)
                return
            await asyncio.sleep(random.uniform(0, 0.03))

    async def rest_until(self, stop: asyncio.Event) -> None:
        """Wait until `stop` is set, frames are stored, or the next heartbeat is due."""
        with contextlib.suppress(*BUS_ERRORS):
            self._listening = self._listening or await self._bus.on_frames_stored(self._frames_came.set)
        waits = [asyncio.ensure_future(event.wait()) for event in (self._frames_came, stop)]
        try:
            await asyncio.wait(waits, timeout=self._beat_due_in_s, return_when=asyncio.FIRST_COMPLETED)
        finally:
            for wait in waits:
                wait.cancel()

    async def stop_listening(self) -> None:
        """Unsubscribe from announcements of stored frames, which would needlessly wake a worker that polls at
        its own pace.
        """
        listening, self._listening = self._listening, None
        if listening:
            with contextlib.suppress(*BUS_ERRORS):
                await listening.unsubscribe()

    def mark(self) -> Mark:
        return [(progress, progress.read) for progress in self._shards.values()]

    def commit(self, mark: Mark | None = None) -> None:
        """Record that everything pulled before `mark`, or by default everything so far, has been processed."""
        now = time.monotonic()
        for progress, read in self.mark() if mark is None else mark:
            progress.done = max(progress.done, read)
            history = progress.history
            if now - history[-1][0] >= min(1.0, self.replay_s):
                history.append((now, read))
            while len(history) > 1 and now - history[1][0] >= self.replay_s:
                history.popleft()

    async def leave(self) -> None:
        """Hand the shards back at once, so that nobody waits for the lease to run out."""
        with contextlib.suppress(*BUS_ERRORS):
            async with asyncio.timeout(1.5):
                await self._close_cursor()
                while True:
                    board, revision = await read_board(self._bus, self._role)
                    self._record_progress(board)
                    board.remove([self.name])
                    if await write_board(self._bus, self._role, board, revision):
                        return

    def _dead(self, board: Board) -> list[str]:
        now = time.monotonic()
        seen, is_first_look = {}, self._beat_at < 0
        for name, member in board.members.items():
            beat_at, since = self._seen.get(name, (None, now))
            if beat_at != member.beat_at:
                since = now
                if is_first_look and host_of(name) == host_of(self.name):
                    # It shares our clock, so the time that this worker took to start counts against its lease.
                    since -= max(0.0, min(time.time() - member.beat_at, LEASE_S - 2 * BEAT_S))
            seen[name] = (member.beat_at, since)
        self._seen = seen
        return [name for name, (_, since) in seen.items() if name != self.name and now - since > LEASE_S]

    def _record_progress(self, board: Board) -> None:
        for number, progress in self._shards.items():
            shard = board.shards[number]
            if shard.owner == self.name:
                shard.done, shard.replay_after = progress.done, progress.history[0][1]

    async def _adopt(self, board: Board, kept: set[int]) -> None:
        mine = set(board.owned_by(self.name))
        lost = self.shards - (mine & kept)
        for number in lost:
            del self._shards[number]
        gained = mine - self.shards
        for number in gained:
            shard = board.shards[number]
            history = deque([(time.monotonic(), shard.replay_after)])
            self._shards[number] = _Progress(shard.replay_after, shard.done, history)
        if lost:
            self._on_lost(lost)
        if lost or gained:
            log.debug("%s has %d of %d shards", self.name, len(mine), SHARDS)
            await self._close_cursor()

    async def _take(self) -> list[Delivery]:
        if not self._shards:
            return []
        if self._cursor is None:
            self._cursor = Cursor(self._bus)
            numbers = ["*"] if len(self._shards) == SHARDS else self._shards
            subjects = [subjects_of(number, CARGO_OF[self._role]) for number in numbers]
            await self._cursor.open(subjects, min(progress.read for progress in self._shards.values()))
        taken = await self._cursor.take()
        if not taken:
            self.status.lag_s = 0.0
            return []
        self._taken_at = time.monotonic()
        self.status.lag_s = max(0.0, time.time() - taken[0].stored_at)
        deliveries = []
        self.has_more = taken[-1].pending > 0
        for stored in taken:
            for cargo, address, data in unbundle(stored.message.subject, stored.message.data):
                progress = self._shards[address.shard]
                if stored.sequence > progress.read:
                    deliveries.append(Delivery(cargo, address, data, stored.sequence <= progress.done))
        for progress in self._shards.values():
            progress.read = max(progress.read, taken[-1].sequence)
        return deliveries

    async def _close_cursor(self) -> None:
        cursor, self._cursor = self._cursor, None
        if cursor:
            await cursor.close()
