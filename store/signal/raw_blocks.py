"""Stores and loads raw signal in Postgres. Every sample is stored once, bit for bit."""

from collections.abc import Iterator, Mapping, Sequence

import msgspec
import numpy as np
from sqlalchemy import select, text

from ...core.channels import Channel, group_rates
from ...core.frames import Frame
from ...core.signals import Signals
from ..db.connection import Db, driver_connection
from ..models import RawBlock, Recording
from .sample_codec import decode_samples, encode_samples

BLOCK_S = 10
_LONGEST_BLOCK_S = 1.2 * BLOCK_S
_BLOCKS_AT_ONCE = 60
_MAX_DRIFT_IN_BLOCK_S = 0.02

_COPY = (
    "COPY raw_blocks (recording_id, channel_group, position, sample_count, drift_s, samples) "
    "FROM STDIN (FORMAT BINARY)"
)
_ADVANCE = text("""
    UPDATE recordings SET stored_until = reached.value
    FROM jsonb_each(CAST(:reached AS jsonb)) AS reached WHERE id = reached.key::int
""")


def channels_of(recording: Recording) -> tuple[Channel, ...]:
    return msgspec.convert(recording.channels, tuple[Channel, ...])


def store_frames(db: Db, frames: Mapping[int, Sequence[Frame]]) -> None:
    """Store frames, given in order by recording id.

    Frames that were stored before, or whose recording was erased, are dropped.
    """
    locked = db.execute(
        select(Recording.id, Recording.channels, Recording.stored_until)
        .where(Recording.id.in_(frames))
        .order_by(Recording.id)
        .with_for_update(key_share=True)
    ).all()
    with driver_connection(db).cursor() as cursor, cursor.copy(_COPY) as copy:
        copy.set_types(["int4", "int2", "int8", "int4", "float8", "bytea"])
        for recording_id, channels, stored_until in locked:
            rates = {channel["group"]: channel["rate_hz"] for channel in channels}
            for block in _blocks(frames[recording_id], rates, stored_until):
                count = block.samples.shape[1]
                encoded = encode_samples(block.samples)
                copy.write_row((recording_id, block.group, block.position, count, block.drift_s, encoded))
    reached = {str(recording_id): stored_until for recording_id, _, stored_until in locked}
    db.execute(_ADVANCE, {"reached": msgspec.json.encode(reached).decode()})


def _blocks(
    frames: Sequence[Frame], rates: dict[int, float], stored_until: dict[str, int]
) -> Iterator[Frame]:
    """Join the frames that are not yet stored into blocks, and advance `stored_until`."""
    gathering: dict[int, list[Frame]] = {}
    for frame in frames:
        until = stored_until.get(str(frame.group), 0)
        if until > frame.position:
            frame = frame.between(until, frame.end)
        if not frame.samples.size:
            continue
        stored_until[str(frame.group)] = frame.end
        run = gathering.setdefault(frame.group, [])
        if run and not _continues(run, frame, rates[frame.group]):
            yield _joined(run)
            run.clear()
        run.append(frame)
    yield from map(_joined, gathering.values())


def _continues(run: list[Frame], frame: Frame, rate_hz: float) -> bool:
    """Whether the frame may go into the same block as the run."""
    is_adjacent = run[-1].end == frame.position
    has_room = frame.position - run[0].position <= _LONGEST_BLOCK_S * rate_hz
    has_drifted = abs(frame.drift_s - run[0].drift_s) > _MAX_DRIFT_IN_BLOCK_S
    return is_adjacent and has_room and not has_drifted


def _joined(run: list[Frame]) -> Frame:
    first = run[0]
    samples = np.concatenate([frame.samples for frame in run], axis=1)
    return Frame(first.group, first.position, samples, first.drift_s)


def load_signals(db: Db, recording: Recording) -> Signals:
    """Load a whole recording. Positions are the stream's own, so the first run need not begin at 0."""
    channels = channels_of(recording)
    query = select(RawBlock.channel_group, RawBlock.position, RawBlock.sample_count, RawBlock.drift_s)
    query = query.add_columns(RawBlock.samples).filter_by(recording_id=recording.id)
    runs = [
        Frame(group, position, decode_samples(data, count), drift_s)
        for group, position, count, drift_s, data in db.execute(query.order_by(RawBlock.position))
    ]
    rates = group_rates(channels)
    runs.sort(key=lambda run: run.position / rates[run.group])
    return Signals(channels, runs, "stored", started_at=recording.started_at)


def stored_frames(db: Db, recording: Recording, group: int) -> Iterator[Frame]:
    """Yield one channel group's blocks in order.

    They are fetched a few at a time, so that memory does not grow with the recording.
    """
    columns = (RawBlock.position, RawBlock.sample_count, RawBlock.drift_s, RawBlock.samples)
    query = (
        select(*columns).filter_by(recording_id=recording.id, channel_group=group).order_by(RawBlock.position)
    )
    after = -1
    while rows := db.execute(query.where(RawBlock.position > after).limit(_BLOCKS_AT_ONCE)).all():
        for position, count, drift_s, data in rows:
            yield Frame(group, position, decode_samples(data, count), drift_s)
        after = rows[-1].position
