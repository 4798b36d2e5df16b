"""Courses, and their alert thresholds."""

from datetime import datetime
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException
from pydantic import Field

from ...store import audit, courses
from ...store.database import Db
from ...store.models import Account, Course, Room
from ...store.sessions import Conflict, update_sittings
from ..access import Admin, Lecturer, Permission, may, teaches
from ..services import Tx
from .shapes import (
    Code,
    FieldProblem,
    Id,
    Input,
    Name,
    Output,
    Page,
    Paged,
    Reference,
    Searched,
    apply_changes,
    find,
    referenced,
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


def _lecturers(db: Db, ids: list[int]) -> list[Account]:
    accounts = [referenced(db, Account, account_id, "lecturer_ids") for account_id in dict.fromkeys(ids)]
    if not all(may(account, Permission.TEACH) for account in accounts):
        raise FieldProblem("lecturer_ids", "a researcher can't lecture, because they must not see names")
    return accounts


def _set_room(db: Db, course: Course, room_id: int | None) -> None:
    if room_id:
        referenced(db, Room, room_id, "room_id")
    course.room_id = room_id


def change_audited(db: Db, course: Course, body: Input, *, by: Account) -> None:
    """Every change of a course's settings goes this way, since they decide who sees what."""
    before = _settings_of(course)
    apply_changes(course, body, handled=("lecturer_ids", "room_id"))
    if isinstance(body, CourseChanges) and "room_id" in body.model_fields_set:
        _set_room(db, course, body.room_id)
    if (lecturer_ids := getattr(body, "lecturer_ids", None)) is not None:
        course.lecturers = _lecturers(db, lecturer_ids)
    db.flush()
    changes = [
        f"{name} from {before[name]} to {value}"
        for name, value in _settings_of(course).items()
        if value != before[name]
    ]
    if changes:
        audit.record(db, by, "changed_course", detail=f"{course.code}: {'; '.join(changes)}")


def _settings_of(course: Course) -> dict[str, Any]:
    names = [column.name for column in Course.__table__.columns]
    settings = {name.replace("_", " "): getattr(course, name) for name in names}
    return settings | {"lecturers": _usernames(course)}


def _usernames(course: Course) -> str:
    return ", ".join(sorted(account.username for account in course.lecturers)) or "nobody"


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
    course = Course(code=body.code, name=body.name, lecturers=_lecturers(db, body.lecturer_ids))
    course.free_seating = body.free_seating
    _set_room(db, course, body.room_id)
    db.add(course)
    db.flush()
    audit.record(
        db, admin, "changed_course", detail=f"{course.code}: added, lectured by {_usernames(course)}"
    )
    return CourseOut.model_validate(course)


@router.patch("/courses/{course_id}")
def change_course(db: Tx, admin: Admin, course_id: Id, body: CourseChanges) -> CourseOut:
    course = find(db, Course, course_id)
    if body.retired and courses.has_running_session(db, course):
        raise Conflict("a session of this course is running")
    change_audited(db, course, body, by=admin)
    update_sittings(db)
    return CourseOut.model_validate(course)


@router.patch("/courses/{course_id}/tiles")
def change_tiles(db: Tx, account: Lecturer, course_id: Id, body: TileChanges) -> CourseOut:
    course = own_course(db, account, course_id)
    if body.class_figures_only is not None and body.class_figures_only != course.class_figures_only:
        if courses.has_running_session(db, course):
            raise Conflict("a session of this course is running; end it first")
        course.class_figures_only = body.class_figures_only
        shown = "class figures only" if course.class_figures_only else "named tiles"
        audit.record(db, account, "changed_settings", detail=f"{course.code}: {shown}")
    return CourseOut.model_validate(course)


@router.patch("/courses/{course_id}/alerts")
def change_alerts(db: Tx, account: Lecturer, course_id: Id, body: AlertChanges) -> CourseOut:
    course = own_course(db, account, course_id)
    change_audited(db, course, body, by=account)
    return CourseOut.model_validate(course)
