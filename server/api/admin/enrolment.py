"""Routes for who is in a course, and on which seat or headband."""

from typing import Annotated

from fastapi import APIRouter, Form, Request, UploadFile
from pydantic import Field

from ....store.campus import courses, students
from ....store.consent import PURPOSES, covering
from ....store.db.connection import Db
from ....store.models import Course, Enrolment, Room, Student
from ....store.seating import enrolments, roster_import
from ...auth.access import Admin, campus_issuer
from ...class_lists import read_roster
from ...http.schemas import Id, Input, Output, Page, Paged, Reference, Searched, find, referenced
from ...services import Tx
from ..schemas import Consents, Place, StudentOut
from .link_slips import PersonalLink, personal_links

router = APIRouter(tags=["Admin: enrolment"])

Hint = Annotated[str, Form(max_length=200)]


class EnrolmentOut(Output):
    student: StudentOut
    seat_id: int | None
    headband_id: int | None
    consents: Consents = Field(description="What holds in this course.")


class Seating(Input):
    room_id: Reference
    move_seated: bool = Field(
        True,
        description="Also move those who sit in another room. Refused while they are in a session there.",
    )


class Seated(Output):
    seated: int
    left_standing: int
    left_elsewhere: int = Field(0, description="How many were not moved from another room.")


class RosterLine(Output):
    line: int
    number: str
    name: str
    outcome: roster_import.Outcome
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


@router.get("/courses/{course_id}/students")
def list_enrolment(db: Tx, _: Admin, course_id: Id, search: Searched, paging: Paged) -> Page[EnrolmentOut]:
    course = find(db, Course, course_id)
    return paging.of(enrolments.matching(db, course, search.terms), _shape)


@router.put("/courses/{course_id}/students/{student_id}")
def enrol_or_move(db: Tx, admin: Admin, course_id: Id, student_id: Id, body: Place) -> EnrolmentOut:
    """Enrols a student, or gives them another seat or headband.

    In a running session the move holds from this instant: each sample stays with whoever had the device then.
    """
    course, student = _locked(db, course_id), find(db, Student, student_id)
    enrolment = enrolments.enrol(db, course, student, by=admin)
    enrolments.place(db, enrolment, body.wanted(), may_swap=body.swap, by=admin)
    return _shape(enrolment)


@router.delete("/courses/{course_id}/students/{student_id}", status_code=204)
def remove_from_course(db: Tx, admin: Admin, course_id: Id, student_id: Id) -> None:
    enrolments.remove(db, course_id=course_id, student_id=student_id, by=admin)


@router.post("/courses/{course_id}/seating")
def seat_everyone(db: Tx, admin: Admin, course_id: Id, body: Seating) -> Seated:
    """Gives each student who has no seat in the room a free one, by name. Those without a headband get the chairs."""
    course, room = _locked(db, course_id), referenced(db, Room, body.room_id, "room_id")
    return Seated.model_validate(
        enrolments.seat_everyone(db, course, room, move_seated=body.move_seated, by=admin)
    )


@router.post("/courses/{course_id}/links")
def make_links(
    request: Request, db: Tx, admin: Admin, course_id: Id, replace: bool = False
) -> list[PersonalLink]:
    """Makes a personal link for each student of the course who has none or, with `replace`, for everyone.

    Students who sign in with a campus account get none, since it would not work.
    """
    course = _locked(db, course_id)
    wanting = students.wanting_links(db, course, issuer=campus_issuer(request), only_without_link=not replace)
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
    """Enrols the students of a CSV or xlsx file, and skips bad rows.

    Students are known by their number, so a second import adds nobody.
    """
    course = _locked(db, course_id)
    hints = {"encoding": encoding, "number_column": number_column, "name_column": name_column}
    roster = read_roster(file.file.read(), **{name: hint.strip() or None for name, hint in hints.items()})
    if preview:
        verdicts = roster_import.preview(db, course, roster.rows)
    else:
        verdicts = roster_import.carry_out(db, course, roster.rows, by=admin)
    lines = [
        RosterLine(
            line=row.line, number=row.number, name=row.name, outcome=verdict.outcome, note=verdict.note
        )
        for row, verdict in zip(roster.rows, verdicts, strict=True)
    ]
    return RosterResult(imported=not preview, columns=roster.columns, notes=roster.notes, rows=lines)
