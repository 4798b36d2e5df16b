"""The register of students, in which one person has one record."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Sequence

from sqlalchemy import exists, func, select
from sqlalchemy.orm import selectinload

from ...core.errors import Conflict, FieldProblem
from ...core.formats.numbers import GROUPED_WHOLE
from .. import audit
from ..db import edits
from ..db.connection import Db
from ..db.listing import Listing, Search, as_people_count
from ..models import Account, CampusIdentity, Course, Credential, Enrolment, Student
from ..occupancy.sittings import update_sittings_of

WITH_CONSENTS = (selectinload(Student.consents), selectinload(Student.enrolments))
_LEAST_SHOWN = 4


class NumberTaken(FieldProblem, Conflict):
    """Another student has this number, however it is written."""


def matching(db: Db, search: Search) -> Listing[Student]:
    found = search.among(Student, Student.name, Student.number, Student.email)
    return Listing(db, found.options(*WITH_CONSENTS))


def number_key(number: str) -> str:
    """Returns what all ways of writing one student number have in common.

    Case, width, the script of the digits, and invisible marks don't count. Nor do leading zeros, which a
    spreadsheet drops, or the marks that it puts between thousands.
    """
    if not number.isascii():
        number = "".join(
            str(unicodedata.decimal(character, character))
            for character in unicodedata.normalize("NFKC", number)
            if unicodedata.category(character) != "Cf"
        )
    if grouped := GROUPED_WHOLE.fullmatch(number):
        return number.replace(grouped[1], "")
    return number.lower().lstrip("0")


def is_sound_number(number: str) -> bool:
    """Tells whether a number that another system gave can be a student's number here."""
    return bool(number_key(number)) and number.isprintable() and len(number) <= 64


def by_number_key(db: Db, numbers: Sequence[str]) -> dict[str, list[Student]]:
    """Returns the students who have these numbers, earliest first. Earlier releases let several share a key."""
    keys = {number_key(number) for number in numbers}
    # Postgres can work out the key of an ASCII number only. The others are compared here.
    has_key = func.ltrim(func.lower(Student.number), "0").in_(keys)
    has_key |= func.translate(Student.number, "., '", "").in_(keys)
    is_not_ascii = func.octet_length(Student.number) != func.length(Student.number)
    candidates = db.execute(select(Student.id, Student.number).where(has_key | is_not_ascii))
    ids = [student_id for student_id, number in candidates if number_key(number) in keys]
    found: dict[str, list[Student]] = {}
    for student in db.scalars(select(Student).where(Student.id.in_(ids)).order_by(Student.id)):
        found.setdefault(number_key(student.number), []).append(student)
    return found


def meant_by(number: str, alike: Sequence[Student]) -> Student | None:
    """Picks one of the students who share a number's key, or none if it is in doubt who is meant.

    Records of one name are one person, whose first active record counts. Otherwise only the exact number does.
    """
    if len({_as_read(student.name) for student in alike}) == 1:
        return next((student for student in alike if not student.retired_at), alike[0])
    return next((student for student in alike if student.number == number), None)


def by_number(db: Db, number: str) -> Student | None:
    if not number_key(number) or not number.isprintable():
        return None
    return meant_by(number, by_number_key(db, [number]).get(number_key(number), []))


def duplicates(db: Db) -> list[list[Student]]:
    """Returns each group of students who share a number, for an admin to settle."""
    numbers = db.scalars(select(Student.number)).all()
    counts = Counter(map(number_key, numbers))
    shared = [number for number in numbers if counts[number_key(number)] > 1]
    return list(by_number_key(db, shared).values()) if shared else []


def lock_numbers(db: Db) -> None:
    """Makes those who give out numbers take turns, so that two can't register one person at once."""
    db.execute(select(func.pg_advisory_xact_lock(func.hashtext("student numbers"))))


def _require_free(db: Db, number: str, *, owner: Student | None = None) -> None:
    lock_numbers(db)
    for other in by_number_key(db, [number]).get(number_key(number), []):
        if other != owner:
            who = f"{other.name} (retired)" if other.retired_at else other.name
            raise NumberTaken("number", f"another student has this number: {who}, as {other.number}")


def add(db: Db, *, number: str, name: str, email: str, by: Account) -> Student:
    _require_free(db, number)
    student = Student(number=number, name=name, email=email)
    db.add(student)
    db.flush()
    audit.record(db, by, "changed_student", student_id=student.id, detail="added")
    return student


def change(db: Db, student: Student, changes: edits.Changes, *, by: Account) -> None:
    """Edits, retires or restores a student. The audit log says that a name or email changed, but not to what."""
    if (number := changes.get("number", student.number)) != student.number:
        _require_free(db, number, owner=student)
        audit.record(db, by, "renumbered", student_id=student.id, detail=f"from {student.number} to {number}")
    changed = [
        name for name in ("name", "email") if name in changes and changes[name] != getattr(student, name)
    ]
    edits.apply(student, changes, handled=("retired",))
    changed += edits.apply(student, changes, handled=("number", "name", "email"))
    if changed:
        audit.record(db, by, "changed_student", student_id=student.id, detail=", ".join(changed))
    update_sittings_of(db, [student.id])


def _as_read(name: str) -> str:
    return " ".join(sorted(unicodedata.normalize("NFKC", name).casefold().replace(",", " ").split()))


def number_endings(db: Db, students: Sequence[Student]) -> dict[int, str]:
    """Returns the end of each student's number, by id, for slips that others may see.

    It is just long enough to tell namesakes apart.
    """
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


def wanting_links(db: Db, course: Course, *, issuer: str, only_without_link: bool) -> Sequence[Student]:
    """Returns the course's active students by name, except those whose campus account would make a link dead."""
    enrolled = select(Student).join(Enrolment).where(Enrolment.course == course, Student.retired_at.is_(None))
    tie = select(CampusIdentity.id).filter_by(student_id=Student.id, issuer=issuer, ended_at=None)
    enrolled = enrolled.where(~tie.exists())
    if only_without_link:
        has_link = exists().where(Credential.student_id == Student.id, Credential.kind == "student_link")
        enrolled = enrolled.where(~has_link)
    return db.scalars(enrolled.order_by(as_people_count(Student.name))).all()
