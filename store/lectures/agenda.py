"""The agenda of Aono et al. (their Table 1), which a lecturer can run. It lays its own markers."""

from datetime import datetime, timedelta
from typing import NamedTuple

from sqlalchemy import select

from ..db.connection import Db
from ..models import Marker, Session, now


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
END = "end"
"""The kind of the marker that closes the last step. What follows it has no label."""


def begins_at(session: Session, step: Step) -> datetime:
    return (session.agenda_at or now()) + timedelta(minutes=step.minute)


def lay_due_markers(db: Db, session: Session) -> None:
    """Each at its own moment, however late this is called."""
    db.flush()
    db.refresh(session, ["agenda_at", "agenda_laid", "paused_at"], with_for_update={"key_share": True})
    if session.agenda_at is None:
        return
    for step in STEPS[session.agenda_laid :]:
        if (at := begins_at(session, step)) > (session.paused_at or now()):
            return
        db.add(
            Marker(session_id=session.id, at=at, kind="agenda" if step.instruction else END, label=step.label)
        )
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
        db.add(Marker(session_id=session.id, at=now(), kind=END, label=STEPS[-1].label))
        session.agenda_at = None
