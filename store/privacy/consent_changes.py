"""Giving and withdrawing consent, with all that follows from it."""

from collections.abc import Mapping, Sequence
from functools import cache

from sqlalchemy import Select, bindparam, select, union

from ...core import topics
from ...core.languages import ENGLISH, Catalogue
from .. import audit, consent
from ..consent import Purpose
from ..db.announcements import announce
from ..db.connection import Db
from ..db.listing import as_people_count
from ..models import Account, Consent, Course, Enrolment, Session, Student, now
from ..occupancy.sittings import update_sittings_of
from ..research.catalogue import attendances
from ..review.freezing import freeze_naming
from .withdrawal import undo_research
from .wording import wordings


def courses_of(db: Db, student: Student) -> Sequence[Course]:
    """Return the student's courses, sorted by name, including those that they have left with data or a
    consent in them.
    """
    return db.scalars(_courses_query(), {"student": student.id}).all()


@cache
def _courses_query() -> Select[Course]:
    """Builds the query of `courses_of` once. Building it takes longer than running it."""
    student_id, present = bindparam("student"), attendances()
    course_ids = union(
        select(Enrolment.course_id).filter_by(student_id=student_id),
        select(Consent.course_id).filter_by(student_id=student_id, withdrawn_at=None),
        select(Session.course_id).where(
            Session.id == present.c.session_id, present.c.student_id == student_id
        ),
    )
    return select(Course).where(Course.id.in_(course_ids)).order_by(as_people_count(Course.name), Course.id)


def set_consents(
    db: Db,
    student: Student,
    choices: Mapping[Purpose, bool],
    *,
    by: Account | Student,
    course: Course | None = None,
    shown_in: Catalogue = ENGLISH,
) -> None:
    """Give or withdraw a student's consents, in one course or by default in all.

    A purpose that is not in `choices` stays as it is.
    """
    # Lock the student, so that concurrent changes run in turn and each sees the last one's result.
    db.execute(select(Student.id).filter_by(id=student.id).with_for_update(key_share=True))
    if "named_tile" in choices:
        freeze_naming(db, student.id)
    for purpose, is_given in choices.items():
        db.expire(student, ["consents"])
        if is_given:
            _give(db, student, purpose, course, by, shown_in)
        else:
            _withdraw(db, student, purpose, course, by)
    if "recording" in choices:
        update_sittings_of(db, [student.id])
    announce(db, topics.student(student.id))
    db.expire(student, ["consents"])


def _give(
    db: Db,
    student: Student,
    purpose: Purpose,
    course: Course | None,
    by: Account | Student,
    shown_in: Catalogue,
) -> None:
    course_id, wording = None, ""
    if course:
        course_id, wording = course.id, wordings(db, course, shown_in)[purpose].in_full
    if given := consent.covering(student, purpose, course_id):
        is_asked_again = course is not None and consent.is_silent_on_marks(given)
        if not is_asked_again:
            return
        if given.course_id is not None:
            given.withdrawn_at = now()  # The new wording replaces this consent, so nothing has to be undone.
            db.flush()
    recorded_by = by.id if isinstance(by, Account) else None
    consent.give(
        db,
        student.id,
        purpose,
        course_id=course_id,
        wording=wording,
        shown_in=shown_in,
        recorded_by=recorded_by,
    )
    _audit(db, student, f"{purpose}: given", course, by)


def _withdraw(
    db: Db, student: Student, purpose: Purpose, course: Course | None, by: Account | Student
) -> None:
    ending = [given for given in student.consents if given.purpose == purpose]
    if course:
        ending = [given for given in ending if given.course_id in (None, course.id)]
    for given in ending:
        if course and given.course_id is None:
            _carry_over(db, student, given, leaving_out=course)
        given.withdrawn_at = now()
    db.flush()
    # This runs even if no consent was in force, because an earlier version left data behind at a withdrawal.
    if purpose == "research" and (ending or course is None):
        undo_research(db, student, by=by)
    if ending:
        _audit(db, student, f"{purpose}: withdrawn", course, by)


def _carry_over(db: Db, student: Student, for_all: Consent, *, leaving_out: Course) -> None:
    """Replace a consent for all courses with one for each of the student's other courses.

    It then covers no future course.
    """
    has_own = {given.course_id for given in student.consents if given.purpose == for_all.purpose}
    db.add_all(
        Consent(
            student_id=student.id,
            purpose=for_all.purpose,
            course_id=course.id,
            given_at=for_all.given_at,
            recorded_by=for_all.recorded_by,
        )
        for course in courses_of(db, student)
        if course != leaving_out and course.id not in has_own
    )


def _audit(db: Db, student: Student, change: str, course: Course | None, by: Account | Student) -> None:
    detail = change.replace("_", " ")
    if course:
        detail += f" in {course.code}"
    audit.record(db, by, "changed_consent", student_id=student.id, detail=detail)
