"""Who is in a course, and on which seat or headband."""

from typing import Annotated, Literal

from fastapi import APIRouter, Form, Request, UploadFile
from pydantic import Field

from ...store import audit, courses, enrolments, students
from ...store.database import Db
from ...store.models import Course, Device, Enrolment, Room, Seat, Student
from ...store.privacy.consent import PURPOSES, covering
from ...store.sessions import update_sittings_of
from ..access import Admin
from ..roster import RosterRow, read_roster
from ..services import Tx
from .shapes import FieldProblem, Id, Input, Output, Page, Paged, Reference, Searched, find, referenced
from .students import Consents, PersonalLink, StudentOut, personal_links

router = APIRouter(tags=["Admin: enrolment"])

Outcome = Literal["new", "enrolled", "unchanged", "error"]
Hint = Annotated[str, Form(max_length=200)]


class EnrolmentOut(Output):
    student: StudentOut
    seat_id: int | None
    headband_id: int | None
    consents: Consents = Field(description="What holds in this course.")


class Place(Input):
    """What is left out stays as it is; null takes it away."""

    seat_id: Reference | None = None
    headband_id: Reference | None = None
    swap: bool = Field(False, description="If another student has it, they get this one's in exchange.")


class Seating(Input):
    room_id: Reference


class Seated(Output):
    seated: int
    left_standing: int


class RosterLine(Output):
    line: int
    number: str
    name: str
    outcome: Outcome
    note: str


class RosterResult(Output):
    imported: bool
    columns: dict[str, str]
    notes: list[str]
    rows: list[RosterLine]


def _shape(enrolment: Enrolment) -> EnrolmentOut:
    student = enrolment.student
    given = {purpose: bool(covering(student, purpose, enrolment.course_id)) for purpose in PURPOSES}
    return EnrolmentOut(
        student=StudentOut.model_validate(student),
        seat_id=enrolment.seat_id,
        headband_id=enrolment.headband_id,
        consents=Consents(**given),
    )


def _locked(db: Db, course_id: int) -> Course:
    courses.lock(db, course_id)
    return find(db, Course, course_id)


def move(db: Db, enrolment: Enrolment, body: Place) -> None:
    if body.seat_id:
        referenced(db, Seat, body.seat_id, "seat_id")
    if body.headband_id and referenced(db, Device, body.headband_id, "headband_id").kind != "headband":
        raise FieldProblem("headband_id", "that device is a chair; give the student its seat")
    moved = [enrolment.student_id]
    for field in ("seat_id", "headband_id"):
        if field in body.model_fields_set:
            moved += enrolments.assign(db, enrolment, field, getattr(body, field), may_swap=body.swap)
    update_sittings_of(db, moved)


@router.get("/courses/{course_id}/students")
def list_enrolment(db: Tx, _: Admin, course_id: Id, search: Searched, paging: Paged) -> Page[EnrolmentOut]:
    course = find(db, Course, course_id)
    return paging.of(enrolments.matching(db, course, search.terms), _shape)


@router.put("/courses/{course_id}/students/{student_id}")
def enrol_or_move(db: Tx, admin: Admin, course_id: Id, student_id: Id, body: Place) -> EnrolmentOut:
    """In a running session the move holds from this instant: each sample stays with whoever had the device then."""
    course, student = _locked(db, course_id), find(db, Student, student_id)
    enrolment = enrolments.enrol(db, course, student, by=admin)
    move(db, enrolment, body)
    return _shape(enrolment)


@router.delete("/courses/{course_id}/students/{student_id}", status_code=204)
def remove_from_course(db: Tx, admin: Admin, course_id: Id, student_id: Id) -> None:
    enrolments.remove(db, course_id=course_id, student_id=student_id, by=admin)


@router.post("/courses/{course_id}/seating")
def seat_everyone(db: Tx, _: Admin, course_id: Id, body: Seating) -> Seated:
    """Gives each student who has no seat in the room a free one, by name. Those without a headband get the chairs."""
    course, room = _locked(db, course_id), referenced(db, Room, body.room_id, "room_id")
    return Seated.model_validate(enrolments.seat_everyone(db, course, room))


@router.post("/courses/{course_id}/links")
def make_links(
    request: Request, db: Tx, admin: Admin, course_id: Id, replace: bool = False
) -> list[PersonalLink]:
    """A personal link for each student of the course who has none; with `replace`, a new one for everyone."""
    wanting = students.active_in(db, _locked(db, course_id), only_without_link=not replace)
    return personal_links(request, db, admin, wanting)


@router.post("/courses/{course_id}/roster")
def import_roster(
    db: Tx,
    admin: Admin,
    course_id: Id,
    file: UploadFile,
    preview: Annotated[bool, Form(description="Only say what would happen.")] = True,
    encoding: Hint = "",
    number_column: Hint = "",
    name_column: Hint = "",
) -> RosterResult:
    """From CSV or xlsx. Students are known by their number, so a second import adds nobody. Bad rows are skipped."""
    course = _locked(db, course_id)
    hints = {"encoding": encoding, "number_column": number_column, "name_column": name_column}
    roster = read_roster(file.file.read(), **{name: hint.strip() or None for name, hint in hints.items()})
    known = students.by_number_key(db, [row.number for row in roster.rows if not row.problem])
    enrolled = {enrolment.student_id for enrolment in enrolments.enrolments_of(db, course)}
    lines, seen = [], set()
    for row in roster.rows:
        key = students.number_key(row.number)
        student = known.get(key)
        outcome, note = _judge(row, student, enrolled, is_repeat=key in seen)
        seen.add(key)
        lines.append(RosterLine(line=row.line, number=row.number, name=row.name, outcome=outcome, note=note))
        if not preview and outcome in ("new", "enrolled"):
            student = student or Student(number=row.number, name=row.name, email=row.email)
            db.add(student)
            db.flush()
            enrolments.enrol(db, course, student, by=admin)
    if not preview:
        audit.record(db, admin, "imported", detail=f"a roster of {len(lines)} rows into {course.code}")
    return RosterResult(imported=not preview, columns=roster.columns, notes=roster.notes, rows=lines)


def _judge(
    row: RosterRow, student: Student | None, enrolled: set[int], *, is_repeat: bool
) -> tuple[Outcome, str]:
    if row.problem or is_repeat:
        return "error", row.problem or "an earlier row has this number, but for its case or leading zeros"
    if student is None:
        return "new", ""
    if student.retired_at:
        return "error", "this student is retired; restore them first"
    note = ""
    if student.name.casefold() != row.name.casefold():
        note = f"registered as {student.name}; that name is kept"
    if student.id in enrolled:
        return "unchanged", note
    return "enrolled", note
