"""The lecturer's pages."""

from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from ...core.formats.pdf.rendering import MOST_BYTES as MOST_PDF_BYTES
from ...store.campus.courses import taught_by, usual_room_id
from ...store.campus.installation import allowed_measures, first_steps, installation
from ...store.campus.rooms import active_rooms
from ...store.db.connection import Db
from ...store.lectures.agenda import STEPS
from ...store.lectures.auto_end import forgotten_by_others
from ...store.lectures.next_lecture import next_lecture_of
from ...store.lectures.sessions import running_sessions
from ...store.lectures.thought_probes import MOST_PER_LECTURE
from ...store.models import Account
from ..api.dependencies import OwnSession, taught_course
from ..api.lecturer.course_check import get_course_check
from ..api.lecturer.sessions import list_sessions
from ..auth.access import Lecturer, Permission, SignedIn, may
from ..http.qr import qr_code
from ..http.schemas import Id, Paged, public_url
from ..services import Tx
from .render import page

router = APIRouter()


def _course_check(db: Db, account: Account, course_id: int | None) -> dict[str, Any]:
    return {
        "check": get_course_check(db, account, course_id or 0),
        "course_id": course_id,
        "most_questions": MOST_PER_LECTURE,
    }


@router.get("/")
def home(request: Request, db: Tx, account: SignedIn, paging: Paged) -> Response:
    if not may(account, Permission.TEACH):
        return RedirectResponse("/research", 303)
    courses = taught_by(db, account)
    return page(
        request,
        "lecturer/home.html",
        courses=courses,
        usual_rooms={course.id: usual_room_id(db, course) for course in courses},
        next_lectures={course.id: next_lecture_of(db, course) for course in courses},
        most_pdf_bytes=MOST_PDF_BYTES,
        running={session.course_id: session for session in running_sessions(db)},
        forgotten=forgotten_by_others(db, account),
        rooms=active_rooms(db),
        may_add_courses=installation(db).lecturers_add_courses,
        sessions=list_sessions(db, account, paging),
        steps=first_steps(db) if may(account, Permission.ADMINISTER) else {},
    )


@router.get("/courses/{course_id}")
def term(request: Request, db: Tx, account: Lecturer, course_id: Id) -> Response:
    course = taught_course(db, account, course_id)
    return page(request, "review/term.html", course=course, **_course_check(db, account, course.id))


@router.get("/courses/{course_id}/settings")
def course_settings(request: Request, db: Tx, account: Lecturer, course_id: Id) -> Response:
    course = taught_course(db, account, course_id)
    return page(request, "lecturer/settings.html", course=course, **_course_check(db, account, course.id))


@router.get("/sessions/{session_id}")
def dashboard(request: Request, db: Tx, session: OwnSession) -> Response:
    if session.ended_at:
        return RedirectResponse(f"/sessions/{session.id}/review", 303)
    return page(
        request,
        "lecturer/dashboard.html",
        session=session,
        agenda=STEPS,
        measures=allowed_measures(db),
    )


@router.get("/sessions/{session_id}/projector")
def projector(request: Request, db: Tx, session: OwnSession) -> Response:
    answer_at = f"{public_url(request)}/me"
    join_url = f"{public_url(request)}/join"
    return page(
        request,
        "present/projector.html",
        session=session,
        answer_at=answer_at,
        answer_qr=qr_code(answer_at),
        join_url=join_url,
        join_qr=qr_code(f"{join_url}/{session.join_code}"),
        measures=allowed_measures(db),
    )


@router.get("/sessions/{session_id}/review")
def review(request: Request, db: Tx, account: Lecturer, session: OwnSession) -> Response:
    return page(
        request, "review/review.html", session=session, **_course_check(db, account, session.course_id)
    )
