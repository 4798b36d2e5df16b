"""Deletes what research has derived from a student's data when they withdraw their consent to it."""

import contextlib
from collections.abc import Collection
from datetime import datetime, timedelta

from sqlalchemy import delete, exists, select, update
from sqlalchemy.exc import IntegrityError

from ...core import readings
from .. import audit
from ..consent import has_consent
from ..db.connection import Db
from ..lectures.questions import THOUGHT_PROBE
from ..models import (
    Account,
    Analysis,
    AuditEvent,
    CheckIn,
    Consent,
    Course,
    LaterReading,
    MethodRow,
    Rating,
    ReadingRow,
    Recording,
    Session,
    Student,
    now,
)
from ..research import covariates, jobs
from ..signal.readings import method_id

_STRAGGLING = timedelta(minutes=10)
_IN_FLIGHT = timedelta(seconds=30)


def undo_research(db: Db, student: Student, *, by: Account | Student) -> None:
    """Delete what research made of a student's data in the courses where they no longer consent.

    Tuned parameters belong to no course, so all are deleted.
    """
    _delete_later_readings(db, student)
    covariates.delete_withdrawn(db, student.id)
    _forget_tuning(db, student)
    _drop_course_weights(db, student, by)
    jobs.close_withdrawn(db)


def _delete_later_readings(db: Db, student: Student) -> None:
    # Not a join, for which Postgres goes through every session's recordings.
    course_id = (
        select(Session.course_id).filter_by(id=Recording.session_id).correlate(Recording).scalar_subquery()
    )
    own = select(Recording).filter_by(student_id=student.id)
    withdrawn = db.scalars(own.where(~has_consent(Recording.student_id, "research", course_id))).all()
    recording_ids = [recording.id for recording in withdrawn]
    db.execute(delete(LaterReading).where(LaterReading.recording_id.in_(recording_ids)))
    touched = select(Analysis.id).where(Analysis.session_id.in_({r.session_id for r in withdrawn}))
    is_empty = ~exists().where(LaterReading.analysis_id == Analysis.id)
    _delete_analyses(db, db.scalars(touched.where(is_empty)).all())


def _delete_analyses(db: Db, analysis_ids: Collection[int]) -> None:
    gone = delete(Analysis).where(Analysis.id.in_(analysis_ids)).returning(Analysis.method_id)
    _delete_if_unused(db, set(db.scalars(gone)))


def _delete_if_unused(db: Db, method_ids: Collection[int]) -> None:
    for unwanted in method_ids:
        # The foreign keys know whether anything still uses it, even a transaction that is under way.
        with contextlib.suppress(IntegrityError), db.begin_nested():
            db.execute(delete(MethodRow).filter_by(id=unwanted))


def _forget_tuning(db: Db, student: Student) -> None:
    db.refresh(student, ["parameters"])
    if student.parameters:
        copies = select(Analysis.id).where(Analysis.method_id.in_(_methods_with_values_of(db, student)))
        _delete_analyses(db, db.scalars(copies).all())
    _strip_methods(db, student, until=now() + _IN_FLIGHT)
    student.parameters = {}


def _methods_with_values_of(db: Db, student: Student) -> Collection[int]:
    return db.scalars(select(MethodRow.id).where(MethodRow.parameters.contains(student.parameters))).all()


def _strip_methods(db: Db, student: Student, *, until: datetime) -> None:
    """Move the student's readings to methods without their tuned parameters. The readings themselves stay."""
    # For parameters that were since replaced or reset, only the audit log still has the names.
    tunings = db.scalars(select(AuditEvent).filter_by(student_id=student.id, action="tuned")).all()
    names = {*student.parameters, *(name for event in tunings for name in event.detail.split(", "))}
    if not names:
        return
    since = min((event.at for event in tunings), default=until)
    # The ids are fetched first, or Postgres may go by method, through everyone's readings.
    own = ReadingRow.recording_id.in_(db.scalars(select(Recording.id).filter_by(student_id=student.id)).all())
    is_tuned = ReadingRow.at.between(since, until)
    if student.parameters:
        is_tuned |= ReadingRow.method_id.in_(_methods_with_values_of(db, student))
    used_ids = db.scalars(select(ReadingRow.method_id).where(own, is_tuned).distinct()).all()
    for method in db.scalars(select(MethodRow).where(MethodRow.id.in_(used_ids))).all():
        if names.isdisjoint(method.parameters):
            continue
        kept = {name: value for name, value in method.parameters.items() if name not in names}
        stripped_id = method_id(db, readings.Method(method.version, kept))
        moving = update(ReadingRow).filter_by(method_id=method.id).where(own, is_tuned)
        db.execute(moving.values(method_id=stripped_id).execution_options(synchronize_session=False))
        _delete_if_unused(db, [method.id])


def strip_stragglers(db: Db) -> None:
    """Remove tuned parameters again for recent withdrawals, since readings that were in flight bring them
    back.
    """
    lately = select(Student, Consent.withdrawn_at).join(Consent, Consent.student_id == Student.id)
    lately = lately.where(Consent.purpose == "research", Consent.withdrawn_at > now() - _STRAGGLING)
    for student, withdrawn_at in db.execute(lately.where(Student.parameters == {})).all():
        _strip_methods(db, student, until=(withdrawn_at or now()) + _IN_FLIGHT)


def _drop_course_weights(db: Db, student: Student, by: Account | Student) -> None:
    """Drop the course weights that may have been learnt from the student's answers.

    A researcher can learn them again.
    """
    answered_in = select(Session.course_id).join(CheckIn).join(Rating)
    answered_in = answered_in.where(Rating.student_id == student.id, Rating.item == THOUGHT_PROBE.key)
    weighted = select(Course).where(Course.id.in_(answered_in), Course.weights != {})
    for course in db.scalars(weighted.where(~has_consent(student.id, "research", Course.id))).all():
        course.weights = {}
        detail = f"the course {course.code}: back to the defaults, after a withdrawal"
        audit.record(db, by, "changed_settings", detail=detail)
