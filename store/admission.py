"""What the gateway asks of the database: whose token is this, and whose samples are these?"""

import math
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple

import msgspec
from sqlalchemy import Row, select, text

from ..core import readings
from ..core.channels import Channel, device_kind
from ..core.wire import Hello, Refusal
from . import baselines
from .credentials import digest
from .database import Db
from .models import Recording, Stream
from .privacy.consent import has_consent_sql


class Admitted(NamedTuple):
    credential_id: int
    device_id: int
    stream_id: int
    started_at: float
    speed: float
    channels: tuple[Channel, ...]
    device_kind: str
    is_own: bool = False
    """From a student's own sensor."""


class Span(NamedTuple):
    """A sitting of a student who consents to recording. Times are Unix times."""

    sitting_id: int
    session_id: int
    student_id: int
    began_at: float
    ended_at: float
    baseline_at: float | None
    """Of the latest guided baseline, be it the class's or the student's own."""
    baseline_s: int
    baseline_id: int | None
    measures: tuple[readings.Measure, ...]
    parameters: dict[str, float]


_UNEXPIRED = "(c.expires_at IS NULL OR c.expires_at > now())"
_TOKEN = text(f"""
    SELECT c.id, c.device_id, d.student_id IS NOT NULL AS is_own FROM credentials c JOIN devices d ON d.id = c.device_id
    WHERE c.digest = :digest AND c.kind = 'device' AND d.retired_at IS NULL AND {_UNEXPIRED}
""")
_STREAM = text("""
    INSERT INTO streams (device_id, key, started_at, speed, channels)
    VALUES (:device_id, :key, to_timestamp(:started_at), :speed, CAST(:channels AS jsonb))
    ON CONFLICT (device_id, key) DO UPDATE SET key = excluded.key
    RETURNING id, extract(epoch FROM started_at)::float8, speed, channels
""")
_COURSE_OF_SITTING = "(SELECT course_id FROM sessions WHERE id = s.session_id)"
_SPANS = text(f"""
    SELECT asked.n, s.id, s.session_id, s.student_id,
        extract(epoch FROM s.began_at)::float8, extract(epoch FROM s.ended_at)::float8,
        extract(epoch FROM greatest(s.baseline_at, lecture.baseline_at))::float8,
        CASE WHEN s.baseline_at > coalesce(lecture.baseline_at, '-infinity')
            THEN s.baseline_s ELSE lecture.baseline_s END,
        (
            SELECT id FROM baselines WHERE student_id = s.student_id AND device_kind = asked.kind
            ORDER BY session_id IS NOT DISTINCT FROM s.session_id DESC, id DESC LIMIT 1
        ),
        (SELECT measures FROM installation),
        (SELECT weights FROM courses WHERE id = lecture.course_id)
            || (SELECT parameters FROM students WHERE id = s.student_id)
    FROM ROWS FROM (jsonb_to_recordset(CAST(:asked AS jsonb)) AS (credential int, since float8, kind text))
        WITH ORDINALITY AS asked (credential, since, kind, n)
    JOIN credentials c ON c.id = asked.credential AND {_UNEXPIRED}
    JOIN devices d ON d.id = c.device_id AND d.retired_at IS NULL
    LEFT JOIN sittings s ON s.device_id = d.id
        AND (s.ended_at IS NULL OR s.ended_at > to_timestamp(asked.since))
        AND {has_consent_sql("s.student_id", "recording", _COURSE_OF_SITTING)}
    LEFT JOIN sessions lecture ON lecture.id = s.session_id
    ORDER BY s.began_at
""")
_RECORDING = text("""
    INSERT INTO recordings (
        session_id, student_id, sitting_id, stream_id, started_at, channels, baseline, guided_baselines
    )
    SELECT s.session_id, s.student_id, s.id, t.id, t.started_at, t.channels, CAST(:baseline AS jsonb), '[]'
    FROM sittings s, streams t WHERE s.id = :sitting_id AND t.id = :stream_id
    ON CONFLICT (sitting_id, stream_id) DO UPDATE SET stream_id = excluded.stream_id
    RETURNING id
""")
# SKIP LOCKED: being seen is never worth waiting for, nor a deadlock with another server.
_SEEN = text("""
    UPDATE devices d SET last_seen_at = :now, problem = seen.problem
    FROM unnest(CAST(:ids AS int[]), CAST(:problems AS text[])) AS seen (id, problem)
    WHERE d.id = seen.id
        AND d.id IN (SELECT id FROM devices WHERE id = ANY(:ids) FOR NO KEY UPDATE SKIP LOCKED)
""")


def _holder_of(db: Db, secret: str) -> Row[Any]:
    token = db.execute(_TOKEN, {"digest": digest(secret)}).first()
    if token is None:
        raise Refusal("bad_token", "the token is unknown or was revoked; an admin can issue a new one")
    return token


def recall(db: Db, secret: str, keys: Sequence[str]) -> dict[str, float]:
    """When each of these streams began, if it came from this token's device."""
    device_id = _holder_of(db, secret).device_id
    streams = db.scalars(select(Stream).filter_by(device_id=device_id).where(Stream.key.in_(keys)))
    return {stream.key: stream.started_at.timestamp() for stream in streams}


def admit(db: Db, hello: Hello, heard_at: float) -> tuple[Admitted, list[Span]]:
    token = _holder_of(db, hello.token)
    stream = {
        "device_id": token.device_id,
        "key": hello.stream,
        "started_at": heard_at - hello.age_s,
        "speed": hello.speed,
        "channels": msgspec.json.encode(hello.channels).decode(),
    }
    stream_id, started_at, speed, channels = db.execute(_STREAM, stream).one()
    if (msgspec.convert(channels, tuple[Channel, ...]), speed) != (hello.channels, hello.speed):
        raise Refusal("bad_hello", "this stream began with other channels; a change needs a new stream id")
    admitted = Admitted(
        credential_id=token.id,
        device_id=token.device_id,
        stream_id=stream_id,
        started_at=started_at,
        speed=speed,
        channels=hello.channels,
        device_kind=device_kind(hello.channels),
        is_own=token.is_own,
    )
    [spans] = spans_of(db, [(admitted, started_at)])
    return admitted, spans or []


def spans_of(db: Db, asked: Sequence[tuple[Admitted, float]]) -> list[list[Span] | None]:
    """For each stream, the spans that reach past the given time; None if its token no longer holds."""
    rows = [{"credential": a.credential_id, "since": since, "kind": a.device_kind} for a, since in asked]
    found: dict[int, list[Span]] = {}
    for number, *span in db.execute(_SPANS, {"asked": msgspec.json.encode(rows).decode()}):
        spans = found.setdefault(number - 1, [])
        if span[0] is not None:
            raw = Span(*span)
            spans.append(raw._replace(ended_at=raw.ended_at or math.inf, measures=tuple(raw.measures)))
    return [found.get(number) for number in range(len(asked))]


def open_recording(db: Db, admitted: Admitted, span: Span) -> tuple[int, readings.Baseline | None] | None:
    """The recording's id and the baseline to use; None if the sitting has just been erased."""
    baseline = baselines.for_session(db, span.baseline_id, span.session_id)
    features = msgspec.json.encode(baseline.features).decode() if baseline else None
    values = {"sitting_id": span.sitting_id, "stream_id": admitted.stream_id, "baseline": features}
    recording_id = db.scalar(_RECORDING, values)
    if recording_id is None:
        return None
    _note_guided_baseline(db.get_one(Recording, recording_id), admitted, span)
    return recording_id, baseline


def baseline_second(admitted: Admitted, span: Span) -> int | None:
    """The second of the stream at which the span's guided baseline begins."""
    if span.baseline_at is None or span.baseline_at < span.began_at:
        return None
    return math.ceil((span.baseline_at - admitted.started_at) * admitted.speed)


def _note_guided_baseline(recording: Recording, admitted: Admitted, span: Span) -> None:
    """So that a later analysis can repeat it. One that was under way when this was asked for never ended."""
    from_s = baseline_second(admitted, span)
    noted = recording.guided_baselines or []
    if from_s is None or (noted and from_s < noted[-1][0]):
        return
    asked_at_s = from_s - baselines.LEAD_S * admitted.speed
    finished = [[first_s, for_s] for first_s, for_s in noted if first_s + for_s <= asked_at_s]
    recording.guided_baselines = [*finished, [from_s, span.baseline_s]]


def mark_seen(db: Db, problems: Mapping[int, str]) -> None:
    """`problems` has every connected device's id."""
    db.execute(_SEEN, {"now": datetime.now(UTC), "ids": list(problems), "problems": list(problems.values())})


def is_being_recorded(db: Db, admitted: Admitted) -> bool:
    query = text("""
        SELECT EXISTS (
            SELECT FROM sittings s JOIN recordings ON sitting_id = s.id WHERE s.device_id = :id AND s.ended_at IS NULL
        )
    """)
    return db.scalar(query, {"id": admitted.device_id})
