"""Records which worker holds which shard, and how far it has got.

Students are divided among a fixed number of shards. Each role has one document, its board, in a NATS
key-value bucket, and workers change it by compare-and-swap.
"""

import time
from collections.abc import Collection
from typing import Literal, NamedTuple, get_args

import msgspec
from nats.js import errors as js_errors

from .bundles import SHARDS
from .connection import Bus

Role = Literal["analysis", "recorder"]
ROLES: tuple[Role, ...] = get_args(Role)
CARGO_OF: dict[Role, str] = {"analysis": "frames", "recorder": "*"}
"""What each role reads from the stream."""
_SILENT_S = 10


class Member(msgspec.Struct):
    """One worker's heartbeat and load."""

    beat_at: float = 0.0
    """The Unix time of the last heartbeat, by the member's own clock.

    Leases depend on whether it changes, so clocks need not agree.
    """
    lag_s: float = 0.0
    recordings: int = 0


class Shard(msgspec.Struct):
    """One shard's owner and progress."""

    owner: str = ""
    done: int = 0
    """The shard's messages up to this sequence number have been processed."""
    replay_after: int = 0
    """A new owner reads from after this sequence number, to rebuild its state."""


class Board(msgspec.Struct):
    """The workers of one role, and the state of every shard."""

    members: dict[str, Member] = {}
    shards: list[Shard] = msgspec.field(default_factory=lambda: [Shard() for _ in range(SHARDS)])

    def owned_by(self, name: str) -> list[int]:
        return [number for number, shard in enumerate(self.shards) if shard.owner == name]

    def remove(self, names: Collection[str]) -> None:
        for name in names:
            self.members.pop(name, None)
        for shard in self.shards:
            if shard.owner not in self.members:
                shard.owner = ""

    def take_fair_share(self, name: str) -> None:
        """Release this member's excess shards, or claim free ones up to its share.

        A shard is never taken from a living member.
        """
        each, spare = divmod(len(self.shards), len(self.members))
        share = each + (sorted(self.members).index(name) < spare)
        mine = self.owned_by(name)
        for number in mine[share:]:
            self.shards[number].owner = ""
        for number in self.owned_by("")[: max(0, share - len(mine))]:
            self.shards[number].owner = name


def host_of(member: str) -> str:
    return member.rsplit("-", 2)[0]


async def read_board(bus: Bus, role: Role) -> tuple[Board, int]:
    try:
        entry = await bus.boards.get(role)
    except js_errors.KeyNotFoundError:
        return Board(), 0
    return msgspec.json.decode(entry.value or b"", type=Board), entry.revision or 0


async def write_board(bus: Bus, role: Role, board: Board, revision: int) -> int | None:
    """Write the board and return its new revision, or return None if another member has written since
    `revision`.
    """
    try:
        return await bus.boards.update(role, msgspec.json.encode(board), last=revision)
    except js_errors.KeyWrongLastSequenceError:
        return None


class WorkerState(NamedTuple):
    role: Role
    name: str
    alive: bool
    shards: int
    recordings: int
    lag_s: float


async def workers_on(bus: Bus) -> list[WorkerState]:
    found = []
    for role in ROLES:
        board, _ = await read_board(bus, role)
        found += (
            WorkerState(
                role,
                name,
                time.time() - m.beat_at < _SILENT_S,
                len(board.owned_by(name)),
                m.recordings,
                m.lag_s,
            )
            for name, m in board.members.items()
        )
    return found
