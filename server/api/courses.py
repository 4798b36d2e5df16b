"""Courses, and their alert thresholds."""

from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, HTTPException
from pydantic import Field

from ...store.campus import courses
from ...store.db.connection import Db
from ...store.models import Account, Course
from ..access import Admin, Lecturer, Permission, may, teaches
from ..services import Tx
from .shapes import (
    Code,
    Id,
    Input,
    Name,
    Output,
    Page,
    Paged,
    Reference,
    Searched,
    changes_in,
    find,
)

router = APIRouter(tags=["Courses"])

Lecturers = Annotated[list[Reference], Field(max_length=50)]


class LecturerOut(Output):
    id: int
    name: str


class CourseOut(Output):
    id: int
    code: str
    name: str
    retired_at: datetime | None
    lecturers: list[LecturerOut]
    lecturer_ids: list[int]
    drowsy_alert_s: int
    slide_minutes: int
    slide_points: int
    class_figures_only: bool = False
    free_seating: bool = False
    room_id: int | None = None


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


class AlertChanges(Input):
    drowsy_alert_s: int | None = Field(
        None, ge=0, le=900, description="How long a student stays drowsy; 0 is off."
    )
    slide_minutes: int | None = Field(None, ge=0, le=30, description="How long the class has slid; 0 is off.")
    slide_points: int | None = Field(None, ge=1, le=50, description="By how many points of concentration.")


class TileChanges(Input):
    class_figures_only: bool | None = Field(None, description="No tile for anyone, from the next session on.")


def own_course(db: Db, account: Account, course_id: int) -> Course:
    course = db.get(Course, course_id)
    if course is None or not (teaches(account, course) or may(account, Permission.ADMINISTER)):
        raise HTTPException(404, "There is no such course among yours.")
    return course


@router.get("/courses")
def list_courses(db: Tx, account: Lecturer, search: Searched, paging: Paged) -> Page[CourseOut]:
    """An admin gets all of them, a lecturer their own."""
    lecturer = None if may(account, Permission.ADMINISTER) else account
    return paging.of(courses.matching(db, search.terms, lecturer=lecturer), CourseOut.model_validate)


@router.post("/courses", status_code=201)
def add_course(db: Tx, admin: Admin, body: CourseIn) -> CourseOut:
    return CourseOut.model_validate(courses.add(db, **body.model_dump(), by=admin))


@router.get("/courses/{course_id}")
def get_course(db: Tx, _: Admin, course_id: Id) -> CourseOut:
    return CourseOut.model_validate(find(db, Course, course_id))


@router.patch("/courses/{course_id}")
def change_course(db: Tx, admin: Admin, course_id: Id, body: CourseChanges) -> CourseOut:
    course = find(db, Course, course_id)
    courses.change(db, course, changes_in(body, nullable=("room_id",)), by=admin)
    return CourseOut.model_validate(course)


@router.patch("/courses/{course_id}/tiles")
def change_tiles(db: Tx, account: Lecturer, course_id: Id, body: TileChanges) -> CourseOut:
    course = own_course(db, account, course_id)
    if body.class_figures_only is not None:
        courses.set_class_figures_only(db, course, body.class_figures_only, by=account)
    return CourseOut.model_validate(course)


@router.patch("/courses/{course_id}/alerts")
def change_alerts(db: Tx, account: Lecturer, course_id: Id, body: AlertChanges) -> CourseOut:
    course = own_course(db, account, course_id)
    courses.change(db, course, changes_in(body), by=account)
    return CourseOut.model_validate(course)
