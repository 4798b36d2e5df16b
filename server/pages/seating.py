"""The pages on which a student lands from a device's label or from the projector's code."""

from collections.abc import Sequence

from fastapi import APIRouter, Request, Response

from ...store import short_codes
from ...store.campus.installation import installation
from ...store.consent import covering
from ...store.db.connection import Db
from ...store.models import Course, Student
from ...store.occupancy.claim_validity import free_sessions_of
from ...store.privacy import wording
from ...store.seating import claims
from ..api.student.consent import list_own_courses
from ..auth.access import student_if_any
from ..languages import catalogue_for
from ..services import Tx
from .render import page

router = APIRouter()


def _courses_in_question(db: Db, student: Student) -> Sequence[Course]:
    """Returns the student's courses with free seating that are running or, if none is, all of them."""
    running = [session.course for session in free_sessions_of(db, student) if session.course]
    return running or claims.free_courses_of(db, student)


def _page(request: Request, db: Db, *, claim_code: str = "", join_code: str | None = None) -> Response:
    student, catalogue = student_if_any(db, request), catalogue_for(request)
    courses = _courses_in_question(db, student) if student else []
    course_ids = {course.id for course in courses}
    request.state.next = request.url.path
    return page(
        request,
        "student/claim.html",
        student=student,
        claim_code=short_codes.as_stored(claim_code)[:64],
        join_code=short_codes.as_stored(join_code or "")[:64],
        must_join=join_code is not None or not courses,
        must_consent=student and not all(covering(student, "recording", each) for each in course_ids),
        # A link on another site must not be enough to move a student.
        was_scanned=request.headers.get("sec-fetch-site", "none") in ("none", "same-origin"),
        courses=[own for own in list_own_courses(db, student, catalogue) if own.id in course_ids]
        if student
        else [],
        running_course_id=None,
        for_all_courses=[],
        how_long=wording.how_long(installation(db), catalogue),
        responsible=wording.responsible(installation(db), catalogue),
    )


@router.get("/claim")
@router.get("/claim/{code}")
def claim_page(request: Request, db: Tx, code: str = "") -> Response:
    """Looks no code up and changes nothing. Its script does, through the API, where guessing is throttled."""
    return _page(request, db, claim_code=code)


@router.get("/join")
@router.get("/join/{code}")
def join_page(request: Request, db: Tx, code: str = "") -> Response:
    return _page(request, db, join_code=code)
