"""The gateway's queries: which device a token belongs to, and which student its samples belong to."""

import math
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple

import msgspec
from sqlalchemy import Row, select, text

from ...core import readings
from ...core.channels import Channel, device_kind
from ...core.wire import Hello, Refusal
from ..consent import has_consent_sql
from ..credentials import digest
from ..db.connection import Db
from ..lectures import baselines
from ..models import Recording, Stream


class Admitted(NamedTuple):
    """A stream that the gateway has accepted, with its device and its start in Unix time."""

    credential_id: int
    device_id: int
    stream_id: int
    started_at: float
    speed: float
    channels: tuple[Channel, ...]
    device_kind: str
    is_own: bool = False
    """True if the stream is from a student's own sensor."""
    doubt_s: float = 0.0
    """How much earlier the stream may really have begun. It is 0 unless this connection's hello dated it."""

    @property
    def earliest_start(self) -> float:
        return self.started_at - self.doubt_s


class Span(NamedTuple):
    """The time that a consenting student spent on a device, with what its analysis needs.

    Times are Unix times.
    """

    sitting_id: int
    session_id: int
    student_id: int
    began_at: float
    ended_at: float
    baseline_at: float | None
    """When the latest guided baseline begins, whether it is the class's or the student's own."""
    baseline_s: int
    baseline_id: int | None
    measures: tuple[readings.Measure, ...]
    parameters: dict[str, float]
    is_open: bool = False
    """True while the sitting goes on. `ended_at` is then the session's planned end, or infinity."""


class Greeting(NamedTuple):
    hello: Hello
    heard_at: float
    waited_s: float = 0.0
    """How long after the connection opened the hello was read. It may have been sent at any moment of this time."""


class Opened(NamedTuple):
    recording_id: int
    baseline: readings.Baseline | None


_STORED_PRECISION_S = 1e-5
_BAD_TOKEN = "the token is unknown or was revoked; an admin can issue a new one"
_OTHER_CHANNELS = "this stream began with other channels or speed; a change needs a new stream id"
_UNEXPIRED = "(c.expires_at IS NULL OR c.expires_at > now())"
_TOKENS = text(f"""
    SELECT c.digest, c.id, c.device_id, d.student_id IS NOT NULL AS is_own
    FROM credentials c JOIN devices d ON d.id = c.device_id
    WHERE c.digest = ANY(:digests) AND c.kind = 'device' AND d.retired_at IS NULL AND {_UNEXPIRED}
""")
# Rows are locked in the order of their keys, here and below, so that two transactions never deadlock.
_STREAMS = text("""
    INSERT INTO streams (device_id, key, started_at, speed, channels)
    SELECT DISTINCT ON (device_id, key) device_id, key, to_timestamp(started_at), speed, channels
    FROM jsonb_to_recordset(CAST(:streams AS jsonb))
        AS greeted (device_id int, key text, heard_at float8, started_at float8, speed float8, channels jsonb)
    ORDER BY device_id, key, heard_at
    ON CONFLICT (device_id, key) DO UPDATE SET key = excluded.key
    RETURNING device_id, key, id, extract(epoch FROM started_at)::float8 AS started_at, speed, channels
""")
_BACKDATING = [
    text(f"""
        UPDATE {table} SET started_at = least(started_at, to_timestamp(earlier.start))
        FROM unnest(CAST(:ids AS int[]), CAST(:starts AS float8[])) AS earlier (stream_id, start)
        WHERE {table}.{key} = earlier.stream_id
            AND id IN (SELECT id FROM {table} WHERE {key} = ANY(:ids) ORDER BY id FOR NO KEY UPDATE)
    """)
    for table, key in (("streams", "id"), ("recordings", "stream_id"))
]
_COURSE_OF_SITTING = "(SELECT course_id FROM sessions WHERE id = s.session_id)"
_SPANS = text(f"""
    SELECT asked.n, s.id, s.session_id, s.student_id,
        extract(epoch FROM s.began_at)::float8,
        extract(epoch FROM least(s.ended_at, lecture.planned_end_at))::float8,
        extract(epoch FROM greatest(s.baseline_at, lecture.baseline_at))::float8,
        CASE WHEN s.baseline_at > coalesce(lecture.baseline_at, '-infinity')
            THEN s.baseline_s ELSE lecture.baseline_s END,
        (
            SELECT id FROM baselines WHERE student_id = s.student_id AND device_kind = asked.kind
            ORDER BY session_id IS NOT DISTINCT FROM s.session_id DESC, id DESC LIMIT 1
        ),
        (SELECT measures FROM installation),
        (SELECT weights FROM courses WHERE id = lecture.course_id)
            || (SELECT parameters FROM students WHERE id = s.student_id),
        s.ended_at IS NULL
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
_RECORDINGS = text("""
    INSERT INTO recordings (
        session_id, student_id, sitting_id, stream_id, started_at, channels, baseline, guided_baselines
    )
    SELECT s.session_id, s.student_id, s.id, t.id, t.started_at, t.channels, asked.baseline, '[]'
    FROM jsonb_to_recordset(CAST(:asked AS jsonb)) AS asked (sitting_id int, stream_id int, baseline jsonb)
    JOIN sittings s ON s.id = asked.sitting_id
    JOIN streams t ON t.id = asked.stream_id
    ORDER BY s.id, t.id
    FOR KEY SHARE OF s
    ON CONFLICT (sitting_id, stream_id) DO UPDATE SET stream_id = excluded.stream_id
    RETURNING sitting_id, stream_id, id
""")
_BEING_RECORDED = text("""
    SELECT s.device_id FROM sittings s JOIN recordings ON sitting_id = s.id
    WHERE s.device_id = ANY(:ids) AND s.ended_at IS NULL
""")
# SKIP LOCKED, because recording that a device was seen is never worth a wait, or a deadlock with another
# server.
_SEEN = text("""
    UPDATE devices d SET last_seen_at = :now, problem = seen.problem
    FROM unnest(CAST(:ids AS int[]), CAST(:problems AS text[])) AS seen (id, problem)
    WHERE d.id = seen.id
        AND d.id IN (SELECT id FROM devices WHERE id = ANY(:ids) FOR NO KEY UPDATE SKIP LOCKED)
""")


def _tokens_of(db: Db, secrets: Sequence[str]) -> list[Row[Any] | None]:
    digests = [digest(secret) for secret in secrets]
    found = {token.digest: token for token in db.execute(_TOKENS, {"digests": digests})}
    return [found.get(key) for key in digests]


def recall(db: Db, secret: str, keys: Sequence[str]) -> dict[str, float]:
    """Return the Unix time at which each of these streams began, for those that came from this token's
    device.
    """
    [token] = _tokens_of(db, [secret])
    if token is None:
        raise Refusal("bad_token", _BAD_TOKEN)
    streams = db.scalars(select(Stream).filter_by(device_id=token.device_id).where(Stream.key.in_(keys)))
    return {stream.key: stream.started_at.timestamp() for stream in streams}


def admit(db: Db, greetings: Sequence[Greeting]) -> list[tuple[Admitted, list[Span]] | Refusal]:
    """Authenticate each hello, and return its stream with that stream's spans, or the reason for refusing it."""
    tokens = _tokens_of(db, [greeting.hello.token for greeting in greetings])
    holders = list(zip(tokens, greetings, strict=True))
    streams = _open_streams(db, [(token.device_id, greeting) for token, greeting in holders if token])
    verdicts = [_verdict_on(greeting, token, streams) for token, greeting in holders]
    admitted = [verdict for verdict in verdicts if isinstance(verdict, Admitted)]
    spans = iter(spans_of(db, [(stream, stream.earliest_start) for stream in admitted]))
    return [verdict if isinstance(verdict, Refusal) else (verdict, next(spans) or []) for verdict in verdicts]


def _open_streams(db: Db, greeted: Sequence[tuple[int, Greeting]]) -> dict[tuple[int, str], Row[Any]]:
    """Insert the new streams, and return all by (device id, key).

    A known stream keeps its original values.
    """
    rows = [
        {
            "device_id": device_id,
            "key": hello.stream,
            "heard_at": heard_at,
            "started_at": heard_at - hello.age_s,
            "speed": hello.speed,
            "channels": hello.channels,
        }
        for device_id, (hello, heard_at, _) in greeted
    ]
    streams = db.execute(_STREAMS, {"streams": msgspec.json.encode(rows).decode()})
    return {(stream.device_id, stream.key): stream for stream in streams}


def _verdict_on(
    greeting: Greeting, token: Row[Any] | None, streams: Mapping[tuple[int, str], Row[Any]]
) -> Admitted | Refusal:
    if token is None:
        return Refusal("bad_token", _BAD_TOKEN)
    hello, heard_at, waited_s = greeting
    stream = streams[token.device_id, hello.stream]
    if (msgspec.convert(stream.channels, tuple[Channel, ...]), stream.speed) != (hello.channels, hello.speed):
        return Refusal("bad_hello", _OTHER_CHANNELS)
    is_dated_now = abs(stream.started_at - (heard_at - hello.age_s)) < _STORED_PRECISION_S
    return Admitted(
        credential_id=token.id,
        device_id=token.device_id,
        stream_id=stream.id,
        started_at=stream.started_at,
        speed=stream.speed,
        channels=hello.channels,
        device_kind=device_kind(hello.channels),
        is_own=token.is_own,
        doubt_s=waited_s if is_dated_now else 0.0,
    )


def backdate(db: Db, starts: Sequence[tuple[int, float]]) -> list[None]:
    """Move streams, with their recordings, to earlier starts. `starts` pairs each stream's id with a Unix time."""
    values = {"ids": [stream_id for stream_id, _ in starts], "starts": [at for _, at in starts]}
    for statement in _BACKDATING:
        db.execute(statement, values)
    return [None] * len(starts)


def spans_of(db: Db, asked: Sequence[tuple[Admitted, float]]) -> list[list[Span] | None]:
    """Return each stream's spans that reach past its given time, or None if its token is no longer valid."""
    rows = [{"credential": a.credential_id, "since": since, "kind": a.device_kind} for a, since in asked]
    found: dict[int, list[Span]] = {}
    for number, *span in db.execute(_SPANS, {"asked": msgspec.json.encode(rows).decode()}):
        spans = found.setdefault(number - 1, [])
        if span[0] is not None:
            raw = Span(*span)
            spans.append(raw._replace(ended_at=raw.ended_at or math.inf, measures=tuple(raw.measures)))
    return [found.get(number) for number in range(len(asked))]


def open_recordings(db: Db, asked: Sequence[tuple[Admitted, Span]]) -> list[Opened | None]:
    """Find or create the recording of each stream and span.

    The result is None where the sitting has just been erased.
    """
    keys = [(span.sitting_id, admitted.stream_id) for admitted, span in asked]
    in_force = baselines.for_sessions(db, [(span.baseline_id, span.session_id) for _, span in asked])
    rows = [
        {"sitting_id": sitting_id, "stream_id": stream_id, "baseline": baseline and baseline.features}
        for (sitting_id, stream_id), baseline in dict(zip(keys, in_force, strict=True)).items()
    ]
    inserted = db.execute(_RECORDINGS, {"asked": msgspec.json.encode(rows).decode()})
    ids = {(sitting_id, stream_id): recording_id for sitting_id, stream_id, recording_id in inserted}
    _note_guided_baselines(
        db, [(ids[key], *pair) for key, pair in zip(keys, asked, strict=True) if key in ids]
    )
    return [
        Opened(ids[key], baseline) if key in ids else None
        for key, baseline in zip(keys, in_force, strict=True)
    ]


def baseline_second(admitted: Admitted, span: Span) -> int | None:
    """Return the second of the stream at which the span's guided baseline begins, or None if it has none."""
    if span.baseline_at is None or span.baseline_at < span.began_at:
        return None
    return math.ceil((span.baseline_at - admitted.started_at) * admitted.speed)


def _note_guided_baselines(db: Db, opened: Sequence[tuple[int, Admitted, Span]]) -> None:
    """Store each recording's guided baselines, so that a later analysis can repeat them."""
    guided = [(recording_id, admitted, span) for recording_id, admitted, span in opened if span.baseline_at]
    if not guided:
        return
    query = select(Recording).where(Recording.id.in_([recording_id for recording_id, _, _ in guided]))
    recordings = {recording.id: recording for recording in db.scalars(query)}
    for recording_id, admitted, span in guided:
        _note_guided_baseline(recordings[recording_id], admitted, span)


def _note_guided_baseline(recording: Recording, admitted: Admitted, span: Span) -> None:
    """Add the span's guided baseline to the recording's list.

    An earlier one that was still running when this one was requested never finished, and is dropped.
    """
    from_s = baseline_second(admitted, span)
    noted = recording.guided_baselines or []
    if from_s is None or (noted and from_s < noted[-1][0]):
        return
    asked_at_s = from_s - baselines.LEAD_S * admitted.speed
    finished = [[first_s, for_s] for first_s, for_s in noted if first_s + for_s <= asked_at_s]
    recording.guided_baselines = [*finished, [from_s, span.baseline_s]]


def mark_seen(db: Db, problems: Mapping[int, str]) -> None:
    """Record that the connected devices were seen now.

    `problems` maps each one's id to its problem, or to "".
    """
    db.execute(_SEEN, {"now": datetime.now(UTC), "ids": list(problems), "problems": list(problems.values())})


def are_being_recorded(db: Db, device_ids: Sequence[int]) -> list[bool]:
    recorded = set(db.scalars(_BEING_RECORDED, {"ids": list(device_ids)}))
    return [device_id in recorded for device_id in device_ids]
