"""Runs the experiment of Aono et al. (their Table 1) in a session, and lays a marker for each of its steps."""

from datetime import datetime, timedelta
from typing import NamedTuple

from sqlalchemy import select

from ..db.connection import Db
from ..models import Marker, Session, now
from .marker_kinds import AGENDA_END, AGENDA_STEP


class Step(NamedTuple):
    minute: int
    label: str
    instruction: str


_REST = "Sit back and rest, eyes open."
STEPS = (
    Step(0, "Rest", _REST),
    Step(3, "Addition", "Add up the numbers in your head, as fast as you can."),
    Step(7, "Rest", _REST),
    Step(12, "Silent translation", "Translate the text silently, sentence by sentence."),
    Step(18, "Rest", _REST),
    Step(22, "Video", "Watch the video. It is fine to doze off."),
    Step(64, "End of the agenda", ""),
)


def begins_at(session: Session, step: Step) -> datetime:
    return (session.agenda_at or now()) + timedelta(minutes=step.minute)


def lay_due_markers(db: Db, session: Session) -> None:
    """Lays the markers of the steps that have begun. Each gets its own moment, however late this is called."""
    db.flush()
    db.refresh(session, ["agenda_at", "agenda_laid", "paused_at"], with_for_update={"key_share": True})
    if session.agenda_at is None:
        return
    for step in STEPS[session.agenda_laid :]:
        if (at := begins_at(session, step)) > (session.paused_at or now()):
            return
        kind = AGENDA_STEP if step.instruction else AGENDA_END
        db.add(Marker(session_id=session.id, at=at, kind=kind.key, label=step.label))
        session.agenda_laid += 1
    session.agenda_at = None


def lay_all_due_markers(db: Db) -> None:
    for session in db.scalars(
        select(Session).where(Session.agenda_at.is_not(None)).order_by(Session.id)
    ).all():
        lay_due_markers(db, session)


def start(db: Db, session: Session) -> None:
    session.agenda_at, session.agenda_laid = now(), 0
    lay_due_markers(db, session)


def stop(db: Db, session: Session) -> None:
    lay_due_markers(db, session)
    if session.agenda_at:
        db.add(Marker(session_id=session.id, at=now(), kind=AGENDA_END.key, label=STEPS[-1].label))
        session.agenda_at = None
