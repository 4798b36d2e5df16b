"""Removes from the stream what the workers have finished with."""

from nats.js import errors as js_errors

from .bundles import subjects_of
from .connection import STREAM, Bus
from .leases import CARGO_OF, read_board

_NO_MESSAGE = 2**63


async def trim_stream(bus: Bus, *, keeps_replay: bool = True) -> None:
    """Remove the messages that neither the recorder nor the analysis can need again.

    Without `keeps_replay`, or when space is short, those kept for a replay are removed too, since a replay only warms
    the analysis up.
    """
    await bus.headroom.measure()
    is_tight = bus.headroom.is_tight
    keeps_replay = keeps_replay and not is_tight
    held = await bus.held_sequences()
    keep_from = held.stop
    for role, cargo in CARGO_OF.items():
        board, _ = await read_board(bus, role)
        needed = [shard.replay_after if keeps_replay else shard.done for shard in board.shards]
        for number, needed_after in _by_subject(needed):
            if needed_after + 1 < keep_from:
                keep_from = min(keep_from, await _next(bus, subjects_of(number, cargo), needed_after))
    if keep_from > held.start:
        await bus.jetstream.purge_stream(STREAM, seq=keep_from)
    if is_tight:
        await _drop_recorded_readings(bus)


def _by_subject(progress: list[int]) -> list[tuple[int | str, int]]:
    """Return each shard's number and progress, or one wildcard if all are equal, which saves a request for
    each.
    """
    if len(set(progress)) == 1:
        return [("*", progress[0])]
    return list(enumerate(progress))


async def _drop_recorded_readings(bus: Bus) -> None:
    """Remove readings that are already in Postgres.

    They may lie behind frames that the analysis cannot finish until it has room for more readings.
    """
    board, _ = await read_board(bus, "recorder")
    for number, shard in enumerate(board.shards):
        if shard.done:
            await bus.jetstream.purge_stream(
                STREAM, seq=shard.done + 1, subject=subjects_of(number, "readings")
            )


async def _next(bus: Bus, subject: str, after: int) -> int:
    """Return the sequence number of the next message on a subject, or `_NO_MESSAGE` if there is none."""
    try:
        message = await bus.jetstream.get_msg(STREAM, seq=after + 1, subject=subject, next=True)
    except js_errors.NotFoundError:
        return _NO_MESSAGE
    return message.seq or 0


async def is_drained(bus: Bus) -> bool:
    """Return whether every frame has been analysed, and everything has been written to Postgres."""
    for role, cargo in CARGO_OF.items():
        board, _ = await read_board(bus, role)
        for number, shard in enumerate(board.shards):
            if await _next(bus, subjects_of(number, cargo), shard.done) != _NO_MESSAGE:
                return False
    return True
