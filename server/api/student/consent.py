"""Routes for a student's consent, course by course."""

from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query
from pydantic import Field

from ....core.errors import Conflict
from ....core.languages import Catalogue
from ....store.consent import Purpose, covering, is_silent_on_marks
from ....store.db.connection import Db
from ....store.models import Course, Enrolment, Student
from ....store.privacy.consent_changes import courses_of, set_consents
from ....store.privacy.wording import digest_of, wordings
from ...auth.access import OwnStudent
from ...http.schemas import Id, Output
from ...languages import ReadersCatalogue
from ...services import Tx
from ..schemas import ConsentChanges

router = APIRouter(prefix="/student", tags=["Student"])


class Agreed(Output):
    given_at: datetime
    for_all_courses: bool
    wording: str = Field(description="Empty where it was given on paper, or for all courses at once.")
    language: str = Field(default="en", description="The language of `wording`.")


class Question(Output):
    title: str
    what: str
    wording: str = Field(description="All that is stored if the student agrees now.")
    agreed: Agreed | None
    is_asked_again: bool = Field(
        default=False,
        description="The words agreed to never mentioned marks. Agreeing again lets marks count.",
    )


class OwnCourse(Output):
    id: int
    code: str
    name: str
    is_current: bool = Field(description="False once the student has left it, or either is retired.")
    consents: dict[Purpose, Question]
    wording_digest: str


def _shape(db: Db, student: Student, course: Course, catalogue: Catalogue) -> OwnCourse:
    asked, questions = wordings(db, course, catalogue), {}
    for purpose, wording in asked.items():
        agreed = None
        if given := covering(student, purpose, course.id):
            agreed = Agreed(
                given_at=given.given_at,
                for_all_courses=given.course_id is None,
                wording=given.wording,
                language=given.language,
            )
        questions[purpose] = Question(
            title=wording.title,
            what=wording.what,
            wording=wording.in_full,
            agreed=agreed,
            is_asked_again=given is not None and is_silent_on_marks(given),
        )
    is_enrolled = db.get(Enrolment, (course.id, student.id)) is not None
    return OwnCourse(
        id=course.id,
        code=course.code,
        name=course.name,
        is_current=is_enrolled and not (course.retired_at or student.retired_at),
        consents=questions,
        wording_digest=digest_of(asked),
    )


@router.get("/courses")
def list_own_courses(db: Tx, student: OwnStudent, catalogue: ReadersCatalogue) -> list[OwnCourse]:
    """Lists the student's current courses, then those that they have left with data or a consent in them."""
    shaped = [_shape(db, student, course, catalogue) for course in courses_of(db, student)]
    return sorted(shaped, key=lambda course: not course.is_current)


@router.patch("/courses/{course_id}/consent")
def change_own_course_consent(
    db: Tx,
    student: OwnStudent,
    catalogue: ReadersCatalogue,
    course_id: Id,
    body: ConsentChanges,
    wording_digest: Annotated[
        str | None,
        Query(max_length=64, description="Of the words shown. Agreeing to outdated ones is refused."),
    ] = None,
) -> OwnCourse:
    """Gives or withdraws consent in one course.

    Withdrawing here turns a consent for all courses into one for each of the student's other courses.
    """
    course = db.get(Course, course_id)
    enrolment = db.get(Enrolment, (course_id, student.id))
    if course is None or not (enrolment or course in courses_of(db, student)):
        raise HTTPException(404, "There is no such course among yours.")
    is_outdated = wording_digest not in (None, digest_of(wordings(db, course, catalogue)))
    if is_outdated and any(body.choices().values()):
        raise Conflict("the wording has changed; reload the page and read it again")
    set_consents(db, student, body.choices(), by=student, course=course, shown_in=catalogue)
    return _shape(db, student, course, catalogue)
