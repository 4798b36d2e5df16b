"""Covariates: numbers that a lecturer has for each student, such as quiz marks, kept for research."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence

from sqlalchemy import delete, select

from .. import audit
from ..campus.students import number_key
from ..consent import has_consent, has_marks_consent, hold
from ..db.connection import Db
from ..models import Account, Course, Covariate, Enrolment, Student


def replace_columns(
    db: Db,
    course: Course,
    columns: Mapping[str, Mapping[str, float]],
    *,
    keys: Collection[str],
    keys_by_address: Mapping[str, str],
    by: Account,
) -> set[str]:
    """Replace the named columns, storing values only for students who consent to it.

    `columns` are keyed by name, and then by one of `keys`. A student has the key that is their `number_key` or,
    failing that, the one of their address. The result is the keys of all enrolled students,
    whether or not their values were stored.
    """
    course_id = course.id
    audit.record(db, by, "imported", detail=f"covariates of {len(keys)} rows into {course.code}")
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
    key_of = _keys_of(enrolled, keys, keys_by_address)
    for student in enrolled:
        if student.id not in agreed or not hold(db, student.id, "research", course_id):
            continue
        key = key_of[student.id]
        db.add_all(
            Covariate(student_id=student.id, course_id=course_id, name=name, value=values[key])
            for name, values in columns.items()
            if key in values
        )
    return set(key_of.values())


def _keys_of(
    students: Sequence[Student], keys: Collection[str], keys_by_address: Mapping[str, str]
) -> dict[int, str]:
    """Returns each student's key. An address counts only if it is one student's, and its row is nobody else's."""
    own_keys = {student.id: number_key(student.number) for student in students}
    taken, sharing = set(own_keys.values()), Counter(student.email.lower() for student in students)
    for student in students:
        key = keys_by_address.get(address := student.email.lower())
        if key and own_keys[student.id] not in keys and key not in taken and sharing[address] == 1:
            own_keys[student.id] = key
    return own_keys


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
