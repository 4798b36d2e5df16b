"""What a student has agreed to. A consent is for one course or, without one, for all."""

from typing import Literal, get_args

from sqlalchemy import ColumnElement, SQLColumnExpression, and_, exists, func, literal_column, or_, select
from sqlalchemy.dialects.postgresql import insert

from ..core.languages import ENGLISH, Catalogue, translatable
from .db.connection import Db
from .models import Consent, Student

Purpose = Literal["recording", "named_tile", "research"]
PURPOSES: tuple[Purpose, ...] = get_args(Purpose)
MARKS_WORDS = translatable("with any marks that your lecturer adds")
"""Marks reach research only under a consent whose stored wording has these words, as they were translated then."""
_StudentId = SQLColumnExpression[int | None] | SQLColumnExpression[int] | int
_CourseId = SQLColumnExpression[int | None] | SQLColumnExpression[int] | int | None


def _in_force(student_id: _StudentId, purpose: Purpose) -> ColumnElement[bool]:
    return and_(Consent.student_id == student_id, Consent.purpose == purpose, Consent.withdrawn_at.is_(None))


def _covers(course_id: _CourseId) -> ColumnElement[bool]:
    return or_(Consent.course_id.is_(None), Consent.course_id == course_id)


def has_consent(student_id: _StudentId, purpose: Purpose, course_id: _CourseId) -> ColumnElement[bool]:
    """Return the SQL condition that a student consents to a purpose in a course.

    A session without a course, as an imported one may be, is covered only by a consent for all courses.
    """
    return exists().where(_in_force(student_id, purpose), _covers(course_id)).correlate_except(Consent)


def has_marks_consent(student_id: _StudentId, course_id: _CourseId) -> ColumnElement[bool]:
    agreed = exists().where(_in_force(student_id, "research"), _covers(course_id))
    return agreed.where(func.strpos(Consent.wording, Consent.marks_words) > 0).correlate_except(Consent)


def is_silent_on_marks(given: Consent) -> bool:
    """Return whether this is a research consent whose wording never mentioned marks, so that the student is
    asked again.
    """
    return given.purpose == "research" and given.marks_words not in given.wording


def has_consent_sql(student_id: str, purpose: Purpose, course_id: str) -> str:
    """Return `has_consent` as SQL text, for a query that is written out. The ids are SQL expressions."""
    condition = has_consent(literal_column(student_id), purpose, literal_column(course_id))
    return str(condition.compile(compile_kwargs={"literal_binds": True}))


def has_consent_somewhere(student_id: _StudentId, purpose: Purpose) -> ColumnElement[bool]:
    return exists().where(_in_force(student_id, purpose)).correlate_except(Consent)


def covering(student: Student, purpose: Purpose, course_id: int | None) -> Consent | None:
    """Return a loaded student's consent that covers the course, or None.

    The course's own is preferred to one for all courses.
    """
    by_course = {given.course_id: given for given in student.consents if given.purpose == purpose}
    return by_course.get(course_id) or by_course.get(None)


def covers_every_course(student: Student, purpose: Purpose) -> bool:
    course_ids = [enrolment.course_id for enrolment in student.enrolments] or [None]
    return all(covering(student, purpose, course_id) for course_id in course_ids)


def hold(db: Db, student_id: int, purpose: Purpose, course_id: int | None) -> bool:
    """Lock a consent until this transaction ends, or return False if it is withdrawn or being withdrawn.

    A later withdrawal then waits, and so finds whatever this transaction made.
    """
    given = select(Consent.id).where(_in_force(student_id, purpose), _covers(course_id))
    return db.scalar(given.with_for_update(read=True, skip_locked=True)) is not None


def give(
    db: Db,
    student_id: int,
    purpose: Purpose,
    *,
    course_id: int | None = None,
    wording: str = "",
    shown_in: Catalogue = ENGLISH,
    recorded_by: int | None = None,
) -> None:
    row = insert(Consent).values(
        student_id=student_id,
        purpose=purpose,
        course_id=course_id,
        wording=wording,
        language=shown_in.language,
        marks_words=shown_in.gettext(MARKS_WORDS),
        recorded_by=recorded_by,
    )
    db.execute(row.on_conflict_do_nothing())
