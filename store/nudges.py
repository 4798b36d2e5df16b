"""A lecturer's private words to one student."""

from collections.abc import Sequence
from datetime import timedelta

from sqlalchemy import select

from .database import Db
from .models import Nudge, Session, Student, now

_SHOWN_FOR = timedelta(minutes=2)


def send(db: Db, session: Session, student: Student, words: str) -> Nudge:
    nudge = Nudge(session_id=session.id, student_id=student.id, text=words)
    db.add(nudge)
    db.flush()
    return nudge


def showing(db: Db, session: Session) -> Sequence[Nudge]:
    """Oldest first."""
    recent = select(Nudge).filter_by(session_id=session.id).where(Nudge.at > now() - _SHOWN_FOR)
    return db.scalars(recent.order_by(Nudge.at)).all()
