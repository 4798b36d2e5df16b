"""The student's own page."""

from fastapi import APIRouter, Request, Response

from ...store.auth.campus_identities import identity_of
from ...store.auth.lms_people import student_has_lms
from ...store.campus.installation import installation
from ...store.consent import PURPOSES, covering
from ...store.models import Session
from ...store.occupancy.places import running_session_id
from ...store.privacy import wording
from ...store.seating.claims import free_courses_of
from ..api.student.access_history import list_own_access
from ..api.student.consent import OwnCourse, list_own_courses
from ..api.student.profile import get_own_record, list_own_sessions
from ..auth.access import OwnStudent, campus_issuer
from ..http.schemas import Paged, Paging
from ..languages import catalogue_for
from ..services import Tx
from .render import page

router = APIRouter()


def _open_questions(courses: list[OwnCourse]) -> list[str]:
    """Names the consents to ask for first: in a course where nothing is agreed, and a new question about marks."""
    current = [course for course in courses if course.is_current]
    unasked = [course for course in current if not any(asked.agreed for asked in course.consents.values())]
    asked_again = [course for course in current if course.consents["research"].is_asked_again]
    return [f"course {course.id}" for course in unasked] + [f"marks {course.id}" for course in asked_again]


@router.get("/me")
def student_page(request: Request, db: Tx, student: OwnStudent, paging: Paged) -> Response:
    catalogue = catalogue_for(request)
    sessions = list_own_sessions(db, student, paging)
    running_id = running_session_id(db, student)
    courses = list_own_courses(db, student, catalogue)
    return page(
        request,
        "student/page.html",
        student=get_own_record(student),
        student_id=student.id,
        sessions=sessions,
        has_free_seating=bool(free_courses_of(db, student)) and not student.retired_at,
        courses=courses,
        open_questions=_open_questions(courses),
        running_course_id=db.get_one(Session, running_id).course_id if running_id else None,
        for_all_courses=[purpose for purpose in PURPOSES if covering(student, purpose, None)],
        how_long=wording.how_long(installation(db), catalogue),
        responsible=wording.responsible(installation(db), catalogue),
        tie=identity_of(db, student, campus_issuer(request)),
        has_lms=student_has_lms(db, student),
        access=list_own_access(db, student, Paging(limit=500, offset=0)),
    )
