"""Routes for joining a course by the code on the projector. They need no link or account."""

import secrets
from datetime import timedelta
from typing import Literal

from fastapi import APIRouter, Depends, HTTPException, Request, Response
from pydantic import Field

from ....core.errors import Conflict
from ....core.languages import translatable
from ....store import credentials
from ....store.auth import accounts, campus_identities, code_guessing
from ....store.db.connection import Db
from ....store.models import JoinRequest, Session, Student
from ....store.seating import joining
from ...auth.access import (
    JOIN_COOKIE,
    address_of,
    campus_issuer,
    require_same_origin,
    set_cookie,
    sign_in_student,
    student_if_any,
)
from ...http.schemas import Code, FieldProblem, Input, Name, Output, public_url
from ...services import Tx
from .wrong_codes import refusal, require_tries_left

router = APIRouter(prefix="/join", tags=["Student"], dependencies=[Depends(require_same_origin)])

_GUESSER_COOKIE = "hibalis_tries"
_COOKIE_LIFETIME = timedelta(hours=12)


class JoinIn(Input):
    code: Code
    name: Name | None = Field(None, description="Needed of one who is not signed in.")


class JoinOut(Output):
    status: Literal["waiting", "admitted", "refused", "joined"]
    course: str
    ticket: str = Field("", description="The lecturer sees it beside the name.")
    link: str = Field("", description="A newcomer's personal link. Shown only now.")


def _course_name(session: Session) -> str:
    return session.course.name if session.course else ""


def _own_request(db: Db, secret: str, *, lock: bool = False) -> JoinRequest:
    asked = joining.request_with(db, secret, lock=lock)
    if asked is None:
        raise HTTPException(404, "You have no request to join, or its session has ended.")
    return asked


def _shape(asked: JoinRequest) -> JoinOut:
    return JoinOut.model_validate(
        {"status": asked.status, "course": _course_name(asked.session), "ticket": asked.shown_ticket}
    )


def _is_vouched_for(db: Db, request: Request, session: Session, student: Student) -> bool:
    has_campus_account = campus_identities.identity_of(db, student, campus_issuer(request)) is not None
    return has_campus_account or joining.is_enrolled(db, session, student)


def _stranger(request: Request) -> code_guessing.Stranger:
    secret = request.cookies.get(_GUESSER_COOKIE, "")
    browser = secret if secret.isascii() and secret.isalnum() and len(secret) <= 32 else secrets.token_hex(16)
    return code_guessing.Stranger(address_of(request), browser)


def _refuse_wrong_code(db: Db, request: Request, guesser: Student | code_guessing.Stranger) -> Response:
    is_slowed = code_guessing.note_wrong(db, guesser)
    reason = translatable("no running lecture has this code; use the one on the projector, not on a label")
    response = refusal(request, 429 if is_slowed else 404, "wrong_code", reason)
    if isinstance(guesser, code_guessing.Stranger):
        set_cookie(request, response, _GUESSER_COOKIE, guesser.browser, accounts.THROTTLE_WINDOW)
    return response


@router.post("", response_model=JoinOut)
def ask_to_join(request: Request, response: Response, db: Tx, body: JoinIn) -> JoinOut | Response:
    """Joins a course at once for someone on its roster or signed in by the campus. Others wait for the lecturer."""
    student = student_if_any(db, request)
    guesser = student or _stranger(request)
    require_tries_left(db, guesser)
    session = joining.session_with_code(db, body.code)
    if session is None:
        return _refuse_wrong_code(db, request, guesser)
    if student and student.retired_at:
        raise Conflict("you are retired here; an admin can restore you")
    if student and _is_vouched_for(db, request, session, student):
        joining.enrol(db, session, student, by=student)
        return JoinOut(status="joined", course=_course_name(session), ticket="", link="")
    name = student.name if student else body.name
    if name is None:
        raise FieldProblem("name", "give your name, so that the lecturer can admit you")
    earlier = request.cookies.get(JOIN_COOKIE, "")
    secret = joining.ask(db, session, name=name, student=student, earlier_secret=earlier)
    set_cookie(request, response, JOIN_COOKIE, secret, _COOKIE_LIFETIME)
    return _shape(_own_request(db, secret))


@router.get("")
def get_own_join_request(request: Request, db: Tx) -> JoinOut:
    """Returns one's own request to join, which is known by the cookie that asking set."""
    return _shape(_own_request(db, request.cookies.get(JOIN_COOKIE, "")))


@router.post("/enter")
def enter_once_admitted(request: Request, response: Response, db: Tx) -> JoinOut:
    """Enrols the student. A newcomer is signed in, and given a personal link."""
    asked = _own_request(db, request.cookies.get(JOIN_COOKIE, ""), lock=True)
    if asked.status != "admitted":
        raise Conflict("the lecturer has not admitted you")
    joined = JoinOut(status="joined", course=_course_name(asked.session), ticket="", link="")
    is_newcomer = asked.student is None
    student = joining.enter(db, asked)
    response.delete_cookie(JOIN_COOKIE)
    if is_newcomer:
        path = accounts.student_path(db, student.id, by=asked.decided_by)
        link = credentials.find(db, path.removeprefix("/me/"), "student_link")
        sign_in_student(db, request, response, student, link=link)
        joined.link = public_url(request) + path
    return joined
