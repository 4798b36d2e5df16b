"""Covariates: numbers that a lecturer has for each student, such as quiz marks, kept for research."""

from collections.abc import Mapping

from sqlalchemy import delete, select

from .. import audit
from ..campus.students import number_key
from ..consent import has_consent, has_marks_consent, hold
from ..db.connection import Db
from ..models import Account, Course, Covariate, Enrolment, Student


def replace_columns(
    db: Db, course: Course, columns: Mapping[str, Mapping[str, float]], *, rows: int, by: Account
) -> set[str]:
    """Replace the named columns, storing values only for students who consent to it.

    `columns` are keyed by name, and then by `number_key`. The result is the keys of all enrolled students,
    whether or not their values were stored.
    """
    course_id = course.id
    audit.record(db, by, "imported", detail=f"covariates of {rows} rows into {course.code}")
    db.execute(select(Course.id).filter_by(id=course_id).with_for_update(key_share=True))
    db.execute(delete(Covariate).filter_by(course_id=course_id).where(Covariate.name.in_(columns)))
    enrolled = db.scalars(select(Student).join(Enrolment).where(Enrolment.course_id == course_id)).all()
    agreed = set(
        db.scalars(
            select(Enrolment.student_id)
            .filter_by(course_id=course_id)
            .where(has_marks_consent(Enrolment.student_id, course_id))
        )
    )
    for student in enrolled:
        if student.id not in agreed or not hold(db, student.id, "research", course_id):
            continue
        key = number_key(student.number)
        db.add_all(
            Covariate(student_id=student.id, course_id=course_id, name=name, value=values[key])
            for name, values in columns.items()
            if key in values
        )
    return {number_key(student.number) for student in enrolled}


def of_course(db: Db, course_id: int) -> dict[str, dict[int, float]]:
    """Return a course's covariates by name, and then by student id.

    The values are exact, so they must be grouped into bands before anyone sees them.
    """
    own = select(Covariate).filter_by(course_id=course_id).order_by(Covariate.name)
    columns: dict[str, dict[int, float]] = {}
    for row in db.scalars(own.where(has_marks_consent(Covariate.student_id, course_id))):
        columns.setdefault(row.name, {})[row.student_id] = row.value
    return columns


def delete_all(db: Db, course: Course, *, by: Account) -> None:
    db.execute(delete(Covariate).filter_by(course_id=course.id))
    audit.record(db, by, "changed_course", detail=f"{course.code}: covariates deleted")


def delete_withdrawn(db: Db, student_id: int) -> None:
    own = delete(Covariate).filter_by(student_id=student_id)
    db.execute(own.where(~has_consent(student_id, "research", Covariate.course_id)))
