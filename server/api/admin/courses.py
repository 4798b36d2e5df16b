"""Routes for adding and changing courses."""

from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException
from pydantic import Field

from ....store.campus import courses
from ....store.campus.installation import installation
from ....store.models import Account, Course
from ...auth.access import Admin, Lecturer, Permission, may
from ...http.schemas import Code, Id, Input, Name, Reference, changes_in, find
from ...services import Tx
from ..schemas import CourseOut

router = APIRouter(tags=["Courses"])


Lecturers = Annotated[list[Reference], Field(max_length=50)]


class CourseIn(Input):
    code: Code
    name: Name
    lecturer_ids: Lecturers = Field(default_factory=list)
    free_seating: bool = Field(False, description="Students claim their chair or headband.")
    room_id: Reference | None = Field(None, description="Where it meets.")


class CourseChanges(Input):
    code: Code | None = None
    name: Name | None = None
    lecturer_ids: Lecturers | None = None
    retired: bool | None = None
    free_seating: bool | None = None
    room_id: Reference | None = Field(None, description="Null: no fixed room.")


def _course_maker(db: Tx, account: Lecturer) -> Account:
    if not (may(account, Permission.ADMINISTER) or installation(db).lecturers_add_courses):
        raise HTTPException(403, "Only an admin can add a course here.")
    return account


@router.post("/courses", status_code=201)
def add_course(db: Tx, account: Annotated[Account, Depends(_course_maker)], body: CourseIn) -> CourseOut:
    """Adds a course. Where lecturers may do so, theirs has themselves as its lecturer, and always free seating."""
    if may(account, Permission.ADMINISTER):
        course = courses.add(db, **body.model_dump(), by=account)
    else:
        course = courses.add_own(db, **body.model_dump(exclude={"free_seating"}), by=account)
    return CourseOut.model_validate(course)


@router.patch("/courses/{course_id}")
def change_course(db: Tx, admin: Admin, course_id: Id, body: CourseChanges) -> CourseOut:
    course = find(db, Course, course_id)
    courses.change(db, course, changes_in(body, nullable=("room_id",)), by=admin)
    return CourseOut.model_validate(course)
