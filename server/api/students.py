"""Students, their personal links, and paper consent."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from fastapi import APIRouter, Request, Response
from pydantic import Field, model_validator

from ...store import audit, credentials
from ...store.auth import accounts
from ...store.campus import students
from ...store.consent import PURPOSES, Purpose, covers_every_course
from ...store.db.connection import Db
from ...store.models import Account, Student
from ...store.privacy.consent_changes import set_consents
from ...store.privacy.erasure import request_erasure
from ..access import Admin
from ..qr import qr_code
from ..services import Tx
from .own_data import once_erased
from .shapes import (
    Code,
    Id,
    Input,
    Name,
    Output,
    Page,
    Paged,
    Searched,
    Words,
    changes_in,
    find,
    public_url,
)

router = APIRouter(tags=["Admin: students"])


class StudentIn(Input):
    number: Code
    name: Name
    email: Words = ""


class StudentChanges(Input):
    number: Code | None = None
    name: Name | None = None
    email: Words | None = None
    retired: bool | None = None


class Consents(Output):
    recording: bool
    named_tile: bool
    research: bool


class ConsentChanges(Input):
    """What is left out stays as it is."""

    recording: bool | None = None
    named_tile: bool | None = None
    research: bool | None = None

    def choices(self) -> dict[Purpose, bool]:
        return {purpose: getattr(self, purpose) for purpose in PURPOSES if getattr(self, purpose) is not None}


class StudentOut(Output):
    id: int
    number: str
    name: str
    email: str
    retired_at: datetime | None
    consents: Consents = Field(description="What holds in every course that the student is in.")
    consents_somewhere: Consents = Field(description="What holds in at least one course, past ones too.")

    @model_validator(mode="before")
    @classmethod
    def _with_consents(cls, student: Any) -> Any:
        if not isinstance(student, Student):
            return student
        given = {consent.purpose for consent in student.consents}
        return {name: getattr(student, name, None) for name in cls.model_fields} | {
            "consents": {purpose: covers_every_course(student, purpose) for purpose in PURPOSES},
            "consents_somewhere": {purpose: purpose in given for purpose in PURPOSES},
        }


class PersonalLink(Output):
    name: str
    number_ending: str = Field(
        description="Enough of the student number to tell two people of one name apart."
    )
    link: str = Field(description="Shown only now.")
    qr: str = Field(description="The link as a QR code: an SVG image in a data URL.")


def personal_links(request: Request, db: Db, admin: Account, owners: Sequence[Student]) -> list[PersonalLink]:
    endings = students.number_endings(db, owners)
    slips = []
    for student in owners:
        link = public_url(request) + accounts.student_path(db, student.id, by=admin)
        qr = qr_code(link)
        slips.append(PersonalLink(name=student.name, number_ending=endings[student.id], link=link, qr=qr))
    return slips


@router.get("/students")
def list_students(db: Tx, _: Admin, search: Searched, paging: Paged) -> Page[StudentOut]:
    return paging.of(students.matching(db, search.terms), StudentOut.model_validate)


@router.post("/students", status_code=201)
def add_student(db: Tx, admin: Admin, body: StudentIn) -> StudentOut:
    """A number that differs from another only in case, leading zeros or the script of its digits is taken."""
    return StudentOut.model_validate(students.add(db, **body.model_dump(), by=admin))


@router.patch("/students/{student_id}")
def change_student(db: Tx, admin: Admin, student_id: Id, body: StudentChanges) -> StudentOut:
    student = find(db, Student, student_id)
    students.change(db, student, changes_in(body), by=admin)
    return StudentOut.model_validate(student)


@router.patch("/students/{student_id}/consent")
def record_paper_consent(db: Tx, admin: Admin, student_id: Id, body: ConsentChanges) -> StudentOut:
    student = find(db, Student, student_id)
    set_consents(db, student, body.choices(), by=admin)
    return StudentOut.model_validate(student)


@router.post("/students/{student_id}/link")
def replace_personal_link(request: Request, db: Tx, admin: Admin, student_id: Id) -> PersonalLink:
    return personal_links(request, db, admin, [find(db, Student, student_id)])[0]


@router.delete("/students/{student_id}/link", status_code=204)
def revoke_personal_link(db: Tx, admin: Admin, student_id: Id) -> None:
    student = find(db, Student, student_id)
    credentials.revoke(db, "student_link", "student_cookie", student_id=student.id, from_campus=False)
    audit.record(db, admin, "revoked", student_id=student_id, detail="a personal link")


@router.delete("/students/{student_id}/data", status_code=204)
def erase_students_data(request: Request, db: Tx, admin: Admin, student_id: Id) -> Response:
    """It answers once all is gone, and goes on if the caller does not wait."""
    return once_erased(request, request_erasure(db, find(db, Student, student_id), by=admin))
