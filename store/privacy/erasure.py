"""Erasing a student's data: consent ends at once, Postgres follows a recording at a time, and then the bus."""

from collections.abc import Sequence
from datetime import timedelta

from sqlalchemy import delete, exists, func, select
from sqlalchemy.dialects.postgresql import insert

from .. import audit
from ..consent import PURPOSES
from ..db.connection import Db
from ..models import (
    Account,
    Base,
    Device,
    Job,
    PendingErasure,
    Recording,
    Session,
    Sitting,
    Student,
    now,
)
from ..research import jobs
from ..review.freezing import freeze_class_figures
from ..review.lead_in import freeze_set_up
from .consent_changes import set_consents
from .data_inventory import ERASED_BY_STUDENT_ID

_IN_FLIGHT = timedelta(seconds=20)


def request_erasure(db: Db, student: Student, *, by: Account | Student) -> Job:
    """Queue the erasure of a student's data.

    Every consent is withdrawn at once, so that nothing new comes in and nobody sees the rest. The enrolment
    stays.
    """
    set_consents(db, student, dict.fromkeys(PURPOSES, False), by=by)
    jobs.drop_own_data(db, student.id)
    job = jobs.queue_for_student(db, student, "erasure")
    count = db.scalars(select(func.count()).where(Recording.student_id == student.id)).one()
    job.request = {"recordings": count}
    audit.record(db, by, "erased", student_id=student.id, detail=f"{count} recordings")
    return job


def erase_some(db: Db, job_id: int) -> bool:
    """Do one short step of an erasure, and return True if there is more to do.

    It holds no lock that a class needs.
    """
    job = db.get_one(Job, job_id)
    student = db.get_one(Student, job.student_id)
    # An open sitting is spared, because the student must have consented again after the request.
    ended = select(Sitting.id).filter_by(student_id=student.id).where(Sitting.ended_at.is_not(None))
    # The lock stops new recordings from opening in these sittings.
    db.execute(ended.order_by(Sitting.id).with_for_update())
    own = select(Recording.id).filter_by(student_id=student.id)
    left = db.scalars(own.where(Recording.sitting_id.is_(None) | Recording.sitting_id.in_(ended))).all()
    if left:
        session = db.scalars(select(Session).join(Recording).where(Recording.id == left[0])).one()
        if freeze_set_up(db, session):
            return True  # A step of its own, so that a running session is locked only briefly.
        erase_recordings(db, left[:1])
        jobs.change_running(db, job_id, progress=max(0.0, 1 - len(left) / (job.request["recordings"] + 1)))
        return True
    db.execute(delete(Sitting).where(Sitting.id.in_(ended)))
    sat_on = exists().where(Sitting.device_id == Device.id)
    db.execute(delete(Device).filter_by(student_id=student.id).where(~sat_on))
    freeze_class_figures(db, student.id)
    for name in ERASED_BY_STUDENT_ID:
        db.execute(delete(Base.metadata.tables[name]).filter_by(student_id=student.id))
    student.parameters = {}
    jobs.drop_own_data(db, student.id)
    jobs.change_running(db, job_id, status="done", progress=1.0, message="Your data are erased.")
    return False


def erase_recordings(db: Db, recording_ids: Sequence[int]) -> None:
    """Delete recordings with their signal and readings, and queue their removal from the bus."""
    for recording_id in recording_ids:
        db.execute(delete(Recording).filter_by(id=recording_id))
        db.execute(insert(PendingErasure).values(recording_id=recording_id).on_conflict_do_nothing())


def pending_erasures(db: Db) -> list[tuple[int, bool]]:
    """Return each recording that awaits removal from the bus, and whether its in-flight messages have arrived
    by now.
    """
    return [(row.recording_id, row.at < now() - _IN_FLIGHT) for row in db.scalars(select(PendingErasure))]


def finish_erasure(db: Db, recording_id: int) -> None:
    db.execute(delete(PendingErasure).filter_by(recording_id=recording_id))
