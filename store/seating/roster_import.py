"""Enrolling the students of a registrar's list, and registering those who are new."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, Protocol

from .. import audit
from ..campus import students
from ..db.connection import Db
from ..models import Account, Course, Student
from . import enrolments

Outcome = Literal["new", "enrolled", "unchanged", "error"]


class Row(Protocol):
    @property
    def number(self) -> str: ...
    @property
    def name(self) -> str: ...
    @property
    def email(self) -> str: ...
    @property
    def problem(self) -> str | None: ...


class Verdict(NamedTuple):
    outcome: Outcome
    note: str = ""
    student: Student | None = None


def preview(db: Db, course: Course, rows: Sequence[Row]) -> list[Verdict]:
    """Says for each row what an import would do."""
    known = students.by_number_key(db, [row.number for row in rows if not row.problem])
    enrolled = {enrolment.student for enrolment in enrolments.enrolments_of(db, course)}
    verdicts, seen = [], set()
    for row in rows:
        key = students.number_key(row.number)
        if row.problem or key in seen:
            repeated = "an earlier row has this number, but for its case, leading zeros or script"
            verdicts.append(Verdict("error", row.problem or repeated))
        else:
            verdicts.append(_judge(row, known.get(key, []), enrolled))
        seen.add(key)
    return verdicts


def carry_out(db: Db, course: Course, rows: Sequence[Row], *, by: Account) -> list[Verdict]:
    """Imports the sound rows, and says for each row what was done."""
    students.lock_numbers(db)
    verdicts = preview(db, course, rows)
    for row, verdict in zip(rows, verdicts, strict=True):
        if verdict.outcome in ("new", "enrolled"):
            student = verdict.student or Student(number=row.number, name=row.name, email=row.email)
            db.add(student)
            db.flush()
            enrolments.enrol(db, course, student, by=by)
    audit.record(db, by, "imported", detail=f"a roster of {len(rows)} rows into {course.code}")
    return verdicts


def _judge(row: Row, alike: Sequence[Student], enrolled: set[Student]) -> Verdict:
    if not alike:
        return Verdict("new")
    # Of one person's several records, the one that is in the course already goes first.
    student = students.meant_by(row.number, sorted(alike, key=lambda each: each not in enrolled))
    if student is None:
        return Verdict("error", "several students have this number; settle that under Students first")
    if student.retired_at:
        return Verdict("error", "this student is retired; restore them first")
    notes = []
    if student.name.casefold() != row.name.casefold():
        notes.append(f"registered as {student.name}; that name is kept")
    if len(alike) > 1:
        notes.append(f"several students have this number, and {student.number} is used; see Students")
    return Verdict("unchanged" if student in enrolled else "enrolled", "; ".join(notes), student)
