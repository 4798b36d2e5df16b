"""The pages for signing in with a password or a link."""

from typing import Annotated

from fastapi import APIRouter, Depends, Form, HTTPException, Request, Response
from fastapi.responses import RedirectResponse

from ...core.languages import Message
from ...store import credentials
from ...store.auth import accounts
from ...store.db.connection import Db
from ...store.models import Credential
from ..auth.access import password_attempt, remember_browser, require_same_origin, sign_in, sign_in_student
from ..auth.passwords import is_correct
from ..services import Tx
from .render import page

router = APIRouter()


def local_path(path: str) -> str:
    """Returns the path if it stays on this site, and "/" if not.

    A link must not be able to send people on to another site.
    """
    return path if path.startswith("/") and path[1:2] not in ("/", "\\") and path.isprintable() else "/"


def _link(db: Db, secret: str, kind: credentials.Kind, advice: str) -> Credential:
    if (link := credentials.find(db, secret, kind)) is None:
        raise HTTPException(
            404, Message("This link has been used or replaced, or has expired. {advice}", advice=advice)
        )
    return link


@router.get("/sign-in")
def sign_in_page(request: Request, db: Tx, next: str = "/") -> Response:
    is_new = not accounts.admins_who_can_sign_in(db)
    return page(request, "sign_in.html", next=next, username="", error="", is_new=is_new)


@router.post("/sign-in", dependencies=[Depends(require_same_origin)])
def sign_in_with_password(
    request: Request,
    db: Tx,
    username: Annotated[str, Form()] = "",
    password: Annotated[str, Form()] = "",
    next: Annotated[str, Form()] = "/",
) -> Response:
    def again(status: int, error: str) -> Response:
        return page(
            request, "sign_in.html", status=status, next=next, username=username, error=error, is_new=False
        )

    attempt = password_attempt(db, request, username)
    if accounts.is_throttled(db, attempt):
        return again(429, "Too many tries. Wait 15 minutes, or ask an admin for a password link.")
    account = accounts.by_username(db, username)
    if not is_correct(password, account and account.password_hash) or account is None:
        accounts.note_failure(db, attempt)
        return again(401, "That username and password don't match.")
    response = RedirectResponse(local_path(next), 303)
    sign_in(db, request, response, account)
    if attempt.known_browser_id is None:
        remember_browser(db, request, response, account)
    return response


@router.get("/enter/{secret}")
def sign_in_with_link(request: Request, db: Tx, secret: str) -> Response:
    link = _link(db, secret, "sign_in_link", "Use the one that the demo printed when it last started.")
    response = RedirectResponse(local_path(link.label), 303)
    assert link.account is not None
    sign_in(db, request, response, link.account)
    return response


@router.get("/setup/{secret}")
def first_run_page(request: Request, db: Tx, secret: str) -> Response:
    _link(db, secret, "setup_link", "If there is no admin yet, Hibalis prints a new one each time it starts.")
    return page(request, "setup.html", secret=secret)


@router.get("/reset/{secret}")
def password_page(request: Request, db: Tx, secret: str) -> Response:
    link = _link(db, secret, "reset_link", "Ask an admin for a new one.")
    return page(request, "reset.html", secret=secret, owner=link.account)


@router.get("/me/{secret}")
def open_personal_link(request: Request, db: Tx, secret: str) -> Response:
    link = _link(db, secret, "student_link", Message("Ask your course's admin for a new one."))
    response = RedirectResponse("/me", 303)  # So that the secret leaves the address bar.
    assert link.student is not None
    sign_in_student(db, request, response, link.student, link=link)
    return response
