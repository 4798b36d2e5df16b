"""Routes for the register of students, their personal links, and consent given on paper."""

from fastapi import APIRouter, Request, Response

from ....store.auth import accounts
from ....store.campus import students
from ....store.models import Student
from ....store.privacy.consent_changes import set_consents
from ....store.privacy.erasure import request_erasure
from ...auth.access import Admin
from ...http.schemas import Code, Id, Input, Name, Page, Paged, Searched, Words, changes_in, find
from ...services import Tx
from ..job_responses import once_erased
from ..schemas import ConsentChanges, StudentOut
from .link_slips import PersonalLink, personal_links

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


@router.get("/students")
def list_students(db: Tx, _: Admin, search: Searched, paging: Paged) -> Page[StudentOut]:
    return paging.of(students.matching(db, search.terms), StudentOut.model_validate)


@router.post("/students", status_code=201)
def add_student(db: Tx, admin: Admin, body: StudentIn) -> StudentOut:
    """Registers a student.

    A number that differs from another only in case, leading zeros or the script of its digits is taken.
    """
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
    accounts.revoke_student_link(db, find(db, Student, student_id).id, by=admin)


@router.delete("/students/{student_id}/data", status_code=204)
def erase_students_data(request: Request, db: Tx, admin: Admin, student_id: Id) -> Response:
    """Erases a student's data. It answers once all is gone, and goes on if the caller does not wait."""
    return once_erased(request, request_erasure(db, find(db, Student, student_id), by=admin))
