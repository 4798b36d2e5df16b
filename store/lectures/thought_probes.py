"""Asks "Just now, where was your mind?" at random moments, and hides a student's score until they have answered."""

import random
from datetime import UTC, datetime, timedelta

from sqlalchemy import func, select

from ...core.errors import Conflict
from ..consent import has_consent
from ..db.connection import Db
from ..models import CheckIn, Course, Rating, Recording, Session, Student, now
from ..models.bins import BIN_S
from . import baselines, check_ins
from .marker_kinds import kind_of
from .markers import cuts_of
from .questions import KINDS, THOUGHT_PROBE
from .sessions import earlier_than

MOST_PER_LECTURE = 6
JUST_NOW = timedelta(seconds=30)
"""The time before a probe that its answer is about."""
ON_THE_LECTURE = 1
"""The level of that answer."""
_SET_UP = timedelta(minutes=5)
_FIRST_LECTURE_S = 3600
_SHORTEST_LECTURE_S = 1800
_LONGEST_LECTURE_S = 3 * 3600
_LATEST = timedelta(seconds=15)
"""A moment that was missed by more, as by a restart, is no longer "just now"."""


def ask_all_due(db: Db) -> None:
    asking = select(Session).filter_by(ended_at=None).join(Course).where(Course.questions_per_lecture > 0)
    # Where another server has the session, it does the asking.
    for session in db.scalars(asking.with_for_update(of=Session, key_share=True, skip_locked=True)).all():
        _ask_if_due(db, session, db.get_one(Course, session.course_id).questions_per_lecture)


def _ask_if_due(db: Db, session: Session, wanted: int) -> None:
    due_at = session.question_at
    if due_at and due_at > now():
        return
    mean_gap_s = _expected_length_s(db, session) / (wanted + 1)
    session.question_at = _random_moment(mean_gap_s)
    if due_at is None or now() - due_at > _LATEST:
        return
    asked = db.scalar(select(func.count(CheckIn.id)).filter_by(session_id=session.id, kind=THOUGHT_PROBE.key))
    if (asked or 0) < wanted and _is_lecturing(db, session, since=due_at - JUST_NOW):
        db.add(CheckIn(session_id=session.id, kind=THOUGHT_PROBE.key, at=due_at))


def _expected_length_s(db: Db, session: Session) -> float:
    for last in earlier_than(db, session, limit=1):
        length_s = ((last.ended_at or now()) - last.started_at).total_seconds()
        return min(max(length_s, _SHORTEST_LECTURE_S), _LONGEST_LECTURE_S)
    return _FIRST_LECTURE_S


def _random_moment(mean_gap_s: float) -> datetime:
    """Picks the time of the next probe.

    It falls on the edge of a 10-second bin, so that whole bins make up the half minute before.
    """
    at = now().timestamp() + mean_gap_s * random.uniform(0.5, 1.5)
    return datetime.fromtimestamp(at - at % BIN_S, UTC)


def _is_lecturing(db: Db, session: Session, *, since: datetime) -> bool:
    if session.paused_at or session.agenda_at or since < session.started_at + _SET_UP:
        return False
    for whose in (session, *baselines.sittings_with_own(db, session)):
        if whose.baseline_at and since < whose.baseline_at + timedelta(seconds=whose.baseline_s):
            return False
    markers = cuts_of(db, session)
    in_force = [marker for marker in markers if marker.at <= since][-1:]
    later = [marker for marker in markers if marker.at > since]
    if any(kind_of(marker.kind).is_break for marker in in_force + later):
        return False
    return check_ins.newest_open(db, session.id) is None


def require_answered(db: Db, student: Student, *, session_id: int | None = None) -> None:
    """Guards a student's own scores: one who had looked could answer with what the score says."""
    if is_score_hidden(db, student, session_id=session_id):
        raise Conflict("your scores are hidden until you have answered the question, or for a minute")


def is_score_hidden(db: Db, student: Student, *, session_id: int | None = None) -> bool:
    """True while a probe waits for the student's answer."""
    recorded_in = select(Recording.session_id).filter_by(student_id=student.id)
    answered = select(Rating.check_in_id).filter_by(student_id=student.id)
    hiding = [key for key, kind in KINDS.items() if kind.hides_score]
    waiting = select(CheckIn.id).where(CheckIn.kind.in_(hiding)).join(Session).filter_by(ended_at=None)
    waiting = waiting.where(check_ins.is_open(), Session.id.in_(recorded_in), CheckIn.id.not_in(answered))
    if session_id:
        waiting = waiting.where(Session.id == session_id)
    return bool(db.scalar(waiting.where(has_consent(student.id, "recording", Session.course_id)).limit(1)))
