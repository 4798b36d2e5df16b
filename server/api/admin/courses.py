"""Routes for adding and changing courses."""

from typing import Annotated

from fastapi import APIRouter
from pydantic import Field

from ....store.campus import courses
from ....store.models import Course
from ...auth.access import Admin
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


@router.post("/courses", status_code=201)
def add_course(db: Tx, admin: Admin, body: CourseIn) -> CourseOut:
    return CourseOut.model_validate(courses.add(db, **body.model_dump(), by=admin))


@router.patch("/courses/{course_id}")
def change_course(db: Tx, admin: Admin, course_id: Id, body: CourseChanges) -> CourseOut:
    course = find(db, Course, course_id)
    courses.change(db, course, changes_in(body, nullable=("room_id",)), by=admin)
    return CourseOut.model_validate(course)
