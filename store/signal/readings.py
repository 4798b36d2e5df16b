"""Stores readings and baselines in Postgres in bulk, and loads readings.

Storing the same ones again changes nothing.
"""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from itertools import zip_longest
from typing import Any, NamedTuple

import msgspec
from sqlalchemy import select, text
from sqlalchemy.dialects.postgresql import insert

from ...core import readings
from ...core.bus.connection import Results
from ...core.channels import device_kind
from ..db.connection import Db
from ..models import BaselineRow, LaterReading, MethodRow, ReadingRow, Recording
from ..models.bins import BIN_S
from .detail_layouts import DetailReader, layout_id
from .raw_blocks import channels_of

_AT_ONCE = 3000


class StoredReading(NamedTuple):
    at: datetime
    method_id: int
    reading: readings.Reading


_AS_SENT = ", ".join(("method_id", "layout_id", *readings.Reading.__struct_fields__))
# The join drops readings of recordings that were erased. Only rows really added reach the summaries.
_STORE = text(f"""
    WITH sent AS (
        SELECT * FROM json_to_recordset(CAST(:rows AS json)) AS sent (
            recording_id int, at float8, method_id int, time_s bigint, state text, concentration real,
            somnolence real, quality real, heart_rate real, breathing_rate real, calibrated bool, reason text,
            faults jsonb, details jsonb, layout_id int, packed_details text, heart_only bool, undecided bool,
            reason_codes jsonb, reason_parameters jsonb
        )
    ), added AS (
        INSERT INTO readings (recording_id, at, packed_details, {_AS_SENT})
        SELECT recording_id, to_timestamp(at), decode(packed_details, 'base64'), {_AS_SENT}
        FROM sent JOIN recordings ON recordings.id = sent.recording_id
        ON CONFLICT DO NOTHING
        RETURNING recording_id, time_s, at, state, concentration, somnolence
    )
    INSERT INTO summaries AS s (
        session_id, step, student_id, seconds, scored, concentrating, drowsy,
        concentration_sum, concentration_count, somnolence_sum, somnolence_count, heart_only, undecided
    )
    SELECT session_id, floor((extract(epoch FROM at) - 0.5) / {BIN_S}), student_id, count(*),
        count(*) FILTER (WHERE state IN {readings.SCORED_STATES}),
        count(*) FILTER (WHERE state = 'concentrating'), count(*) FILTER (WHERE state = 'drowsy'),
        coalesce(sum(concentration), 0), count(concentration), coalesce(sum(somnolence), 0), count(somnolence),
        count(concentration) FILTER (
            WHERE (recording_id, time_s) IN (SELECT recording_id, time_s FROM sent WHERE heart_only)
        ),
        count(*) FILTER (WHERE (recording_id, time_s) IN (SELECT recording_id, time_s FROM sent WHERE undecided))
    FROM added JOIN recordings ON recordings.id = added.recording_id
    GROUP BY 1, 2, 3
    ON CONFLICT (session_id, step, student_id) DO UPDATE SET
        seconds = s.seconds + excluded.seconds,
        scored = s.scored + excluded.scored,
        concentrating = s.concentrating + excluded.concentrating,
        drowsy = s.drowsy + excluded.drowsy,
        concentration_sum = s.concentration_sum + excluded.concentration_sum,
        concentration_count = s.concentration_count + excluded.concentration_count,
        somnolence_sum = s.somnolence_sum + excluded.somnolence_sum,
        somnolence_count = s.somnolence_count + excluded.somnolence_count,
        heart_only = s.heart_only + excluded.heart_only,
        undecided = s.undecided + excluded.undecided
""")


def method_id(db: Db, method: readings.Method) -> int:
    values = {"version": method.version, "parameters": method.parameters}
    query = select(MethodRow.id).filter_by(**values).with_for_update(read=True, key_share=True)
    if (known := db.scalar(query)) is not None:
        return known
    db.execute(insert(MethodRow).values(values).on_conflict_do_nothing())
    return db.scalars(query).one()


def reading_row(reading: readings.Reading, packed_details: bytes | None) -> dict[str, Any]:
    row = msgspec.structs.asdict(reading)
    if packed_details is not None:
        row.update(details={}, packed_details=packed_details)
    return row


def store_results(db: Db, batch: Sequence[tuple[int, Results]]) -> None:
    """Store readings and baselines, and update the summaries.

    `batch` pairs recording ids with their results.
    """
    methods: dict[bytes, int] = {}
    layouts: dict[str, int | None] = {"": None}
    rows = []
    for recording_id, results in batch:
        method = msgspec.msgpack.encode(results.method)
        if method not in methods:
            methods[method] = method_id(db, results.method)
        if results.layout not in layouts:
            layouts[results.layout] = layout_id(db, results.layout)
        shared = {
            "recording_id": recording_id,
            "method_id": methods[method],
            "layout_id": layouts[results.layout],
        }
        for reading, at, packed in zip_longest(results.readings, results.times, results.packed_details):
            row = reading_row(reading, packed)
            row.update(shared, at=at)
            row.update(heart_only=reading.is_heart_only, undecided=reading.is_undecided)
            rows.append(row)
        if results.baseline:
            _store_baseline(db, recording_id, results.baseline, results.times[-1])
    db.execute(_STORE, {"rows": msgspec.json.encode(rows).decode()})


def _store_baseline(db: Db, recording_id: int, baseline: readings.Baseline, at: float) -> None:
    if recording := db.get(Recording, recording_id):
        row = insert(BaselineRow).values(
            student_id=recording.student_id,
            session_id=recording.session_id,
            device_kind=device_kind(channels_of(recording)),
            recorded_at=datetime.fromtimestamp(at, UTC),
            features=baseline.features,
        )
        db.execute(row.on_conflict_do_nothing())


def stored_readings(
    db: Db, recording_id: int, analysis_id: int | None = None
) -> Iterator[list[StoredReading]]:
    """Yield a recording's readings in order, a batch at a time: the original ones, or those of a later
    analysis.
    """
    table = (LaterReading if analysis_id else ReadingRow).__table__
    columns = [table.c[name] for name in readings.Reading.__struct_fields__]
    query = select(table.c.at, table.c.method_id, table.c.layout_id, table.c.packed_details, *columns)
    query = query.where(table.c.recording_id == recording_id)
    query = query.where(table.c.analysis_id == analysis_id) if analysis_id else query
    after, details = -1, DetailReader(db)
    while rows := db.execute(
        query.where(table.c.time_s > after).order_by(table.c.time_s).limit(_AT_ONCE)
    ).all():
        batch = []
        for at, made_by, layout, packed, *fields in map(tuple, rows):
            reading = readings.Reading(*fields)
            reading.details = details.of(reading.details, layout, packed)
            batch.append(StoredReading(at, made_by, reading))
        yield batch
        after = rows[-1].time_s
