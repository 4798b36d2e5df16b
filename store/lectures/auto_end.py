"""Ends the sessions that their lecturer doesn't end: those with a planned end, and forgotten ones."""

from datetime import datetime, timedelta
from itertools import pairwise

from sqlalchemy import func, select

from ...core.errors import Conflict
from .. import audit
from ..db.connection import Db
from ..models import Account, CheckIn, Marker, Nudge, Room, Session, Summary, now
from ..models.bins import BIN_S, bin_of
from .check_ins import is_from_lecturer
from .sessions import LONGEST_SESSION, end_session, running_sessions

UNTOUCHED_FOR = timedelta(minutes=15)
_EMPTY_FOR = timedelta(minutes=5)


def plan_end(session: Session, at: datetime | None) -> None:
    session.require_not_ended()
    if at and at <= now():
        raise Conflict("that time has passed")
    if at and at > session.started_at + LONGEST_SESSION:
        raise Conflict(f"a session ends within {LONGEST_SESSION // timedelta(hours=1)} hours of its start")
    session.planned_end_at = at


def end_all_due(db: Db) -> float | None:
    """Ends the sessions whose planned end has come. Returns the seconds until the next planned end, if any."""
    due = select(Session).filter_by(ended_at=None).where(Session.planned_end_at <= now())
    for session in db.scalars(due.with_for_update(skip_locked=True, key_share=True)).all():
        end_session(db, session)
    coming = select(func.min(Session.planned_end_at)).where(Session.ended_at.is_(None))
    next_at = db.scalar(coming.where(Session.planned_end_at > now()))
    return (next_at - now()).total_seconds() if next_at else None


def forgotten_by_others(db: Db, lecturer: Account) -> list[Session]:
    return [
        session
        for session in running_sessions(db)
        if session.room
        and session.course
        and lecturer not in session.course.lecturers
        and is_forgotten(db, session)
    ]


def end_forgotten(db: Db, room: Room, *, by: Account) -> None:
    session = db.scalar(select(Session).filter_by(room_id=room.id, ended_at=None))
    if session is None:
        raise Conflict(f"no session is running in {room.name}")
    if not is_forgotten(db, session):
        raise Conflict(f"the session in {room.name} seems to be going on; ask its lecturer to end it")
    end_session(db, session)
    audit.record(db, by, "ended_forgotten_session", session_id=session.id, detail=f"in {room.name}")


def is_forgotten(db: Db, session: Session) -> bool:
    if session.planned_end_at:
        return session.planned_end_at <= now()
    since = now() - UNTOUCHED_FOR
    return _last_touched_at(db, session) < since and _has_emptied(db, session, since=since)


def _last_touched_at(db: Db, session: Session) -> datetime:
    moments = [
        session.started_at,
        session.paused_at,
        session.baseline_at,
        db.scalar(select(func.max(Marker.at)).where(Marker.session_id == session.id)),
        db.scalar(select(func.max(Nudge.at)).where(Nudge.session_id == session.id)),
        db.scalar(select(func.max(CheckIn.at)).where(CheckIn.session_id == session.id, is_from_lecturer())),
    ]
    return max(moment for moment in moments if moment)


def _has_emptied(db: Db, session: Session, *, since: datetime) -> bool:
    """True if nobody was scored for five minutes.

    A gap counts even if it is over: the next class may be on the same chairs already.
    """
    scored = select(Summary.step).filter_by(session_id=session.id).where(Summary.scored > 0)
    steps = db.scalars(scored.where(Summary.step >= bin_of(since.timestamp())).distinct())
    moments = sorted([since.timestamp(), *(step * BIN_S for step in steps), now().timestamp()])
    return any(later - earlier >= _EMPTY_FOR.total_seconds() for earlier, later in pairwise(moments))
