"""Erasing a student's data: from Postgres at once, and from the bus soon after."""

from datetime import timedelta

from sqlalchemy import delete, insert, select

from .. import audit
from ..database import Db
from ..models import (
    Account,
    Baseline,
    Marker,
    Nudge,
    PendingErasure,
    Rating,
    Recording,
    Sitting,
    Student,
    Summary,
    now,
)
from .choices import set_consents
from .consent import PURPOSES

_IN_FLIGHT = timedelta(seconds=20)


def erase(db: Db, student: Student, *, by: Account | Student) -> None:
    """All that was measured or answered, and every consent, so that nothing new comes in. The enrolment stays."""
    set_consents(db, student, dict.fromkeys(PURPOSES, False), by=by)
    # No recording opens now.
    db.execute(select(Sitting.id).filter_by(student_id=student.id).with_for_update())
    gone = db.scalars(delete(Recording).filter_by(student_id=student.id).returning(Recording.id)).all()
    if gone:
        db.execute(insert(PendingErasure), [{"recording_id": recording_id} for recording_id in gone])
    for table in (Sitting, Summary, Baseline, Rating, Nudge, Marker):
        db.execute(delete(table).filter_by(student_id=student.id))
    student.parameters = {}
    audit.record(db, by, "erased", student_id=student.id, detail=f"{len(gone)} recordings")


def pending_erasures(db: Db) -> list[tuple[int, bool]]:
    """Each recording, and whether frames and readings that were on their way have landed by now."""
    return [(row.recording_id, row.at < now() - _IN_FLIGHT) for row in db.scalars(select(PendingErasure))]


def finish_erasure(db: Db, recording_id: int) -> None:
    db.execute(delete(PendingErasure).filter_by(recording_id=recording_id))
