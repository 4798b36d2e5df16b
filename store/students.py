"""Finding students."""

from collections.abc import Sequence

from sqlalchemy import exists, func, select
from sqlalchemy.orm import selectinload

from .database import Db
from .listing import Listing, Search
from .models import Course, Credential, Enrolment, Student

WITH_CONSENTS = (selectinload(Student.consents), selectinload(Student.enrolments))


def matching(db: Db, search: Search) -> Listing[Student]:
    found = search.among(Student, Student.name, Student.number, Student.email)
    return Listing(db, found.options(*WITH_CONSENTS))


def number_key(number: str) -> str:
    """A spreadsheet drops leading zeros, and that must not make a second student."""
    return number.lower().lstrip("0")


def by_number_key(db: Db, numbers: Sequence[str]) -> dict[str, Student]:
    """The students who have these numbers, but for case and leading zeros."""
    stored_key = func.ltrim(func.lower(Student.number), "0")
    alike = select(Student).where(stored_key.in_([number_key(number) for number in numbers]))
    return {number_key(student.number): student for student in db.scalars(alike)}


def active_in(db: Db, course: Course, *, only_without_link: bool = False) -> Sequence[Student]:
    """By name."""
    enrolled = select(Student).join(Enrolment).where(Enrolment.course == course, Student.retired_at.is_(None))
    if only_without_link:
        has_link = exists().where(Credential.student_id == Student.id, Credential.kind == "student_link")
        enrolled = enrolled.where(~has_link)
    return db.scalars(enrolled.order_by(Student.name)).all()
