"""Routes for listing courses, and for the settings that their lecturers may change."""

from fastapi import APIRouter
from pydantic import Field

from ....store.campus import courses
from ....store.db.connection import Db
from ....store.models import Account, Course
from ...auth.access import Admin, Lecturer, Permission, may
from ...http.schemas import Id, Input, Page, Paged, Searched, changes_in, find
from ...services import Tx
from ..dependencies import own_course
from ..schemas import CourseOut

router = APIRouter(tags=["Courses"])


class AlertChanges(Input):
    drowsy_alert_s: int | None = Field(
        None, ge=0, le=900, description="How long a student stays drowsy; 0 is off."
    )
    slide_minutes: int | None = Field(None, ge=0, le=30, description="How long the class has slid; 0 is off.")
    slide_points: int | None = Field(None, ge=1, le=50, description="By how many points of concentration.")


class TileChanges(Input):
    class_figures_only: bool | None = Field(None, description="No tile for anyone, from the next session on.")


class SettingsChanges(AlertChanges, TileChanges):
    names_in_alerts: bool | None = Field(None, description="The dashboard names a student who stays drowsy.")
    takes_lines: bool | None = Field(None, description='A student may add a line of text to "I\'m lost".')
    research_tools: bool | None = Field(None, description="Offer the protocol, the questionnaire and marks.")


@router.get("/courses")
def list_courses(db: Tx, account: Lecturer, search: Searched, paging: Paged) -> Page[CourseOut]:
    """Lists all courses to an admin, and their own to a lecturer."""
    lecturer = None if may(account, Permission.ADMINISTER) else account
    return paging.of(courses.matching(db, search.terms, lecturer=lecturer), CourseOut.model_validate)


@router.get("/courses/{course_id}")
def get_course(db: Tx, _: Admin, course_id: Id) -> CourseOut:
    return CourseOut.model_validate(find(db, Course, course_id))


def _change(db: Db, account: Account, course_id: int, body: Input) -> CourseOut:
    course, changes = own_course(db, account, course_id), dict(changes_in(body))
    if "class_figures_only" in changes:
        courses.set_class_figures_only(db, course, changes.pop("class_figures_only"), by=account)
    courses.change(db, course, changes, by=account)
    return CourseOut.model_validate(course)


@router.patch("/courses/{course_id}/settings")
def change_settings(db: Tx, account: Lecturer, course_id: Id, body: SettingsChanges) -> CourseOut:
    """Changes any of the settings that a course's lecturers may change."""
    return _change(db, account, course_id, body)


@router.patch("/courses/{course_id}/tiles")
def change_tiles(db: Tx, account: Lecturer, course_id: Id, body: TileChanges) -> CourseOut:
    return _change(db, account, course_id, body)


@router.patch("/courses/{course_id}/alerts")
def change_alerts(db: Tx, account: Lecturer, course_id: Id, body: AlertChanges) -> CourseOut:
    return _change(db, account, course_id, body)
