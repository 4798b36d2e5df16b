"""Caches what a course's page needs from each session's review, until the data that it came from changes."""

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from datetime import timedelta
from statistics import fmean

import msgspec
from sqlalchemy import func, select

from ..db.connection import Db
from ..disclosure.naming import may_name
from ..lectures.marker_kinds import kind_of
from ..lectures.markers import markers_of
from ..models import ReadingRow, Recording, Session, now
from .overview import overview_of
from .parts import Means, Part
from .timeline import Point

_VERSION = 2
"""Raise this when reviews are computed differently, so that old cached ones are not used."""
_A_TERM = timedelta(days=180)


class Minute(msgspec.Struct):
    """The class's mean scores in one minute of teaching, counted from the session's start."""

    minute: int
    concentration: float | None
    somnolence: float | None
    in_break: bool


class Digest(msgspec.Struct):
    sources: str
    students: int
    means: Means
    parts: list[Part]
    minutes: list[Minute]
    rescaled_at: int | None
    """The minute of a class baseline taken in mid-lecture. Scores before and after it cannot be compared."""


def digests_of(db: Db, sessions: Sequence[Session]) -> dict[Session, Digest]:
    """Return each session's cached review, computing any that is stale.

    Caching locks the session, so they are handled in the order in which an erasure locks them.
    """
    made = {session: _digest_of(db, session) for session in sorted(sessions, key=lambda session: session.id)}
    return {session: made[session] for session in sessions}


def cached_digests_of(db: Db, sessions: Sequence[Session]) -> dict[Session, Digest]:
    """Return the cached reviews that are still right, and compute none."""
    return {session: digest for session in sessions if (digest := _cached(session, _sources_of(db, session)))}


def _cached(session: Session, sources: str) -> Digest | None:
    if session.digest.get("sources") != sources:
        return None
    return msgspec.convert(session.digest, Digest)


def lately_ended(db: Db) -> Sequence[int]:
    """Return the ids of the courses' sessions that ended within the last term, newest first."""
    ended = select(Session.id).where(Session.course_id.is_not(None), Session.ended_at > now() - _A_TERM)
    return db.scalars(ended.order_by(Session.ended_at.desc())).all()


def keep_if_settled(db: Db, session_id: int, sources_before: str | None) -> str:
    """Cache a session's review if its data is unchanged since `sources_before`, and return the data's
    fingerprint.

    It waits for the data to stop changing, because the first computation freezes the unnamed students'
    figures.
    """
    session = db.get(Session, session_id)
    if session is None:
        return ""
    sources = _sources_of(db, session)
    if sources == sources_before and sources != session.digest.get("sources"):
        _digest_of(db, session)
    return sources


def _digest_of(db: Db, session: Session) -> Digest:
    sources = _sources_of(db, session)
    if cached := _cached(session, sources):
        return cached
    timeline, means, parts = overview_of(db, session)
    start = session.started_at.timestamp()
    teaching = [point for point in timeline if not point.set_up]
    rescaled = [point.at for point in timeline if point.set_up and teaching and point.at > teaching[0].at]
    digest = Digest(
        sources=sources,
        students=max((point.students for point in timeline), default=0),
        means=means,
        parts=parts,
        minutes=_by_minute(teaching, parts, start),
        rescaled_at=int((rescaled[0] - start) // 60) if rescaled else None,
    )
    if session.ended_at:
        session.digest = msgspec.to_builtins(digest)
    return digest


def _sources_of(db: Db, session: Session) -> str:
    """Return a fingerprint of a review's inputs.

    Late signal, a change of consent, an erasure, expiry and marker edits all change it.
    """
    newest = (
        select(func.max(ReadingRow.time_s)).where(ReadingRow.recording_id == Recording.id).scalar_subquery()
    )
    recordings = select(Recording.id, may_name(Recording.student_id), newest).join(Session)
    sources = [
        _VERSION,
        [session.started_at, session.ended_at, session.baseline_at, session.sealed_steps],
        [(marker.id, marker.at, marker.kind, marker.label) for marker in markers_of(db, session)],
        [tuple(row) for row in db.execute(recordings.where(Session.id == session.id).order_by(Recording.id))],
    ]
    return hashlib.sha256(msgspec.json.encode(sources)).hexdigest()


def _by_minute(points: Sequence[Point], parts: Sequence[Part], start: float) -> list[Minute]:
    minutes: dict[int, list[Point]] = defaultdict(list)
    for point in points:
        minutes[max(0, int((point.at - start) // 60))].append(point)
    breaks = [part for part in parts if kind_of(part.kind).is_break]
    return [
        Minute(
            minute=minute,
            concentration=_mean([point.concentration for point in own]),
            somnolence=_mean([point.somnolence for point in own]),
            in_break=any(part.start <= point.at < part.end for part in breaks for point in own),
        )
        for minute, own in minutes.items()
    ]


def _mean(scores: Sequence[float | None]) -> float | None:
    known = [score for score in scores if score is not None]
    return round(fmean(known), 1) if known else None
