"""Finding students."""

import unicodedata
from collections import defaultdict
from collections.abc import Sequence

from sqlalchemy import ColumnElement, exists, func, select
from sqlalchemy.orm import selectinload

from .database import Db
from .listing import Listing, Search, as_people_count
from .models import Course, Credential, Enrolment, Student

WITH_CONSENTS = (selectinload(Student.consents), selectinload(Student.enrolments))
_LEAST_SHOWN = 4


def matching(db: Db, search: Search) -> Listing[Student]:
    found = search.among(Student, Student.name, Student.number, Student.email)
    return Listing(db, found.options(*WITH_CONSENTS))


def number_key(number: str) -> str:
    """A spreadsheet drops leading zeros, and that must not make a second student."""
    return number.lower().lstrip("0")


def _stored_key() -> ColumnElement[str]:
    return func.ltrim(func.lower(Student.number), "0")


def by_number_key(db: Db, numbers: Sequence[str]) -> dict[str, Student]:
    """The students who have these numbers, but for case and leading zeros."""
    alike = select(Student).where(_stored_key().in_([number_key(number) for number in numbers]))
    return {number_key(student.number): student for student in db.scalars(alike)}


def by_number(db: Db, number: str) -> Student | None:
    """But for case and leading zeros, unless that leaves a doubt about who is meant."""
    if not number_key(number) or not number.isprintable():
        return None
    alike = db.scalars(select(Student).where(_stored_key() == number_key(number))).all()
    if len(alike) == 1:
        return alike[0]
    return next((student for student in alike if student.number == number), None)


def _as_read(name: str) -> str:
    return " ".join(sorted(unicodedata.normalize("NFKC", name).casefold().replace(",", " ").split()))


def number_endings(db: Db, students: Sequence[Student]) -> dict[int, str]:
    """By id, for slips that others may see: the end of each number, long enough to tell namesakes apart."""
    numbers_by_name = defaultdict[str, set[str]](set)
    for name, number in db.execute(select(Student.name, Student.number)):
        numbers_by_name[_as_read(name)].add(number)
    return {
        student.id: _ending(student.number, numbers_by_name[_as_read(student.name)] - {student.number})
        for student in students
    }


def _ending(number: str, others: set[str]) -> str:
    for length in range(_LEAST_SHOWN, len(number)):
        if not any(other.endswith(number[-length:]) for other in others):
            return f"…{number[-length:]}"
    return number


def active_in(db: Db, course: Course, *, only_without_link: bool = False) -> Sequence[Student]:
    """By name."""
    enrolled = select(Student).join(Enrolment).where(Enrolment.course == course, Student.retired_at.is_(None))
    if only_without_link:
        has_link = exists().where(Credential.student_id == Student.id, Credential.kind == "student_link")
        enrolled = enrolled.where(~has_link)
    return db.scalars(enrolled.order_by(as_people_count(Student.name))).all()
