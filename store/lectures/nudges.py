"""Sends nudges, which are a lecturer's private words to one student."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Literal

from sqlalchemy import select

from ..db.connection import Db
from ..models import Nudge, Session, Student, now
from .presses import REPEAT_WITHIN, take_turn

_SHOWN_FOR = timedelta(minutes=2)
Status = Literal["waiting", "seen", "missed"]


def send(db: Db, session: Session, student: Student, words: str) -> Nudge:
    take_turn(db, session)
    session.require_running()
    last = latest(db, session, student)
    if last and last.text == words and last.at > now() - REPEAT_WITHIN:
        return last
    nudge = Nudge(session_id=session.id, student_id=student.id, text=words)
    db.add(nudge)
    db.flush()
    return nudge


def showing(db: Db, session: Session) -> Sequence[Nudge]:
    """Returns the nudges that phones are showing, oldest first."""
    recent = select(Nudge).filter_by(session_id=session.id, seen_at=None).where(Nudge.at > now() - _SHOWN_FOR)
    return db.scalars(recent.order_by(Nudge.at)).all()


def latest(db: Db, session: Session, student: Student) -> Nudge | None:
    sent = select(Nudge).filter_by(session_id=session.id, student_id=student.id)
    return db.scalar(sent.order_by(Nudge.id.desc()).limit(1))


def status(nudge: Nudge) -> Status:
    if nudge.seen_at:
        return "seen"
    if nudge.at > now() - _SHOWN_FOR:
        return "waiting"
    return "missed"


def mark_seen(db: Db, student: Student, nudge_id: int) -> bool:
    """Notes that the student has seen a nudge. Returns False if they have no such nudge."""
    nudge = db.scalar(select(Nudge).filter_by(id=nudge_id, student_id=student.id))
    if nudge is None:
        return False
    nudge.seen_at = nudge.seen_at or now()
    return True
