"""Finds out who sent a request, from its cookie or token, and whether their role allows it."""

import hashlib
import hmac
from collections.abc import Callable
from datetime import timedelta
from enum import Enum, auto
from typing import Annotated, NamedTuple
from urllib.parse import urlsplit

from fastapi import Depends, HTTPException, Request, Response
from fastapi.security import HTTPBearer
from starlette.requests import HTTPConnection

from ...core.languages import Message
from ...store import audit, credentials
from ...store.auth import accounts
from ...store.auth.student_sign_ins import ended_by_a_tie
from ...store.db.connection import Db
from ...store.models import Account, Course, Credential, Session, Student
from ..services import SAFE_METHODS, Tx, services_of
from .user_agent import describe_browser

COOKIE = "hibalis"
COOKIE_LIFETIME = timedelta(hours=12)
JOIN_COOKIE = "hibalis_join"
KNOWN_BROWSER_COOKIE = "hibalis_browser"
REMOTE_COOKIE = "hibalis_remote"
STUDENT_COOKIE = "hibalis_student"
STUDENT_COOKIE_LIFETIME = timedelta(days=30)

# Only declares the scheme in the OpenAPI schema; `_credential` reads the header.
_BEARER = Depends(
    HTTPBearer(auto_error=False, description="An API token; for /student, the personal link's secret.")
)


class Permission(Enum):
    TEACH = auto()
    """Run and see the sessions of one's own courses."""
    ADMINISTER = auto()
    RESEARCH = auto()
    """See consenting students' data, under pseudonyms."""


ROLES: dict[str, set[Permission]] = {
    "admin": {Permission.ADMINISTER, Permission.TEACH},
    "lecturer": {Permission.TEACH},
    "researcher": {Permission.RESEARCH},
}


class Viewer(NamedTuple):
    """The signed-in account, for a page's header. Unlike the row, it can still be read after a rollback."""

    name: str
    username: str
    role: str


def is_same_origin(connection: HTTPConnection) -> bool:
    """True unless a browser says that another site sent the request.

    Other clients don't say, but no web page can make them send one.
    """
    origin = connection.headers.get("origin")
    if origin is None:
        return connection.headers.get("sec-fetch-site", "none") in ("same-origin", "none")
    own = {connection.headers.get("host"), urlsplit(services_of(connection).settings.public_url).netloc}
    return origin.partition("://")[2] in own - {"", None}


async def require_same_origin(request: Request) -> None:
    if not is_same_origin(request):
        raise HTTPException(403, "This request came from another site.")


def csrf_token(cookie: str) -> str:
    return hmac.new(cookie.encode(errors="replace"), b"csrf", hashlib.sha256).hexdigest()


def tie_proof(connection: HTTPConnection) -> str:
    """Shows that a tie began on one's own page. It goes into an address, so it is not the CSRF token itself."""
    csrf = getattr(connection.state, "csrf", "")
    return csrf_token(csrf) if csrf else ""


def campus_issuer(connection: HTTPConnection) -> str:
    """Returns the address of the campus's identity provider, or "" if none is set."""
    return services_of(connection).settings.oidc_issuer


def is_secure(request: Request) -> bool:
    return request.url.scheme == "https" or services_of(request).settings.public_url.startswith("https:")


def set_cookie(request: Request, response: Response, name: str, secret: str, lifetime: timedelta) -> None:
    response.set_cookie(name, secret, int(lifetime.total_seconds()), httponly=True, secure=is_secure(request))


def sign_in(db: Db, request: Request, response: Response, account: Account, *, detail: str = "") -> None:
    secret = credentials.issue(db, "cookie", lifetime=COOKIE_LIFETIME, account_id=account.id)
    set_cookie(request, response, COOKIE, secret, COOKIE_LIFETIME)
    audit.record(db, account, "signed_in", detail=detail)


def address_of(request: Request) -> str:
    return request.client.host if request.client else ""


def password_attempt(db: Db, request: Request, username: str) -> accounts.Attempt:
    secret = request.cookies.get(KNOWN_BROWSER_COOKIE, "")
    return accounts.attempt_by(db, username, address=address_of(request), browser_secret=secret)


def remember_browser(db: Db, request: Request, response: Response, account: Account) -> None:
    """Marks this browser as one in which the account's password was right. The cookie opens nothing."""
    lifetime = accounts.KNOWN_BROWSER_LIFETIME
    secret = credentials.issue(db, "known_browser", lifetime=lifetime, account_id=account.id)
    set_cookie(request, response, KNOWN_BROWSER_COOKIE, secret, lifetime)


def sign_in_student(
    db: Db,
    request: Request,
    response: Response,
    student: Student,
    *,
    link: Credential | None,
    how: str = "with the campus account",
) -> None:
    """Signs a student in by their personal link or, without one, by their campus account or their LMS.

    Each new browser goes into their access history.
    """
    browser = describe_browser(request.headers.get("user-agent", ""))
    earlier = credentials.find(db, request.cookies.get(STUDENT_COOKIE, ""), "student_cookie")
    if link is None:
        audit.act_in_person(db)
        audit.record(db, student, "signed_in", detail=f"{how}, in {browser}")
    else:
        audit.act_through(db, link)
        if ended_by_a_tie(db, [link], campus_issuer(request)):
            audit.record(db, student, "refused", detail=f"opened in {browser}", once_a_visit=True)
            return
        if earlier is None or earlier.student_id != student.id:
            audit.record(db, student, "used_link", detail=f"opened for the first time in {browser}")
    cookie = credentials.issue(
        db,
        "student_cookie",
        lifetime=STUDENT_COOKIE_LIFETIME,
        student_id=student.id,
        issued_by_id=link.issued_by_id if link else None,
        from_campus=link is None,
    )
    set_cookie(request, response, STUDENT_COOKIE, cookie, STUDENT_COOKIE_LIFETIME)


def _credential(
    db: Db, connection: HTTPConnection, token: credentials.Kind, cookie: credentials.Kind, cookie_name: str
) -> Credential | None:
    scheme, _, secret = connection.headers.get("authorization", "").partition(" ")
    if scheme.lower() == "bearer":
        return credentials.find(db, secret.strip(), token)
    secret = connection.cookies.get(cookie_name)
    found = credentials.find(db, secret, cookie) if secret else None
    if found and secret:
        connection.state.csrf = csrf_token(secret)
        sent = connection.headers.get("x-csrf-token", "").encode()
        is_proven = is_same_origin(connection) and hmac.compare_digest(sent, connection.state.csrf.encode())
        if connection.scope.get("method", "GET") not in SAFE_METHODS and not is_proven:
            raise HTTPException(
                403, "This request did not come from a Hibalis page. Reload the page and try again."
            )
    return found


def account_of(db: Db, connection: HTTPConnection) -> Account:
    found = _credential(db, connection, "api_token", "cookie", COOKIE)
    if found is None or found.account is None:
        raise HTTPException(401, "Sign in first.", {"www-authenticate": "Bearer"})
    connection.state.account = Viewer(found.account.name, found.account.username, found.account.role)
    connection.state.credential_id = found.id
    return found.account


def student_of(db: Db, connection: HTTPConnection) -> Student:
    found = _credential(db, connection, "student_link", "student_cookie", STUDENT_COOKIE)
    if found is None or found.student is None:
        advice = Message("Open your personal link, or scan your QR code.")
        if campus_issuer(connection):
            advice = Message(
                "Sign in with your campus account. Until you have done so once, your personal link works too."
            )
        raise HTTPException(401, advice, {"www-authenticate": "Bearer"})
    connection.state.student_number = found.student.number
    if ended_by_a_tie(db, [found], campus_issuer(connection)):
        raise HTTPException(
            403, "This student signs in with their campus account, so no link opens their data."
        )
    if not found.from_campus:
        audit.act_through(db, found)
    if found.kind == "student_link":
        audit.record(db, found.student, "used_link", detail="by a program, as its token", once_a_visit=True)
    connection.state.credential_id = found.id
    return found.student


def student_if_any(db: Db, connection: HTTPConnection) -> Student | None:
    """Returns the signed-in student or None, for routes that are open to newcomers too."""
    try:
        return student_of(db, connection)
    except HTTPException as refusal:
        if refusal.status_code == 401:
            return None
        raise


def may(account: Account, permission: Permission) -> bool:
    return permission in ROLES[account.role]


def account_holding(db: Db, request: Request, permission: Permission | None) -> Account:
    account = account_of(db, request)
    if permission and not may(account, permission):
        raise HTTPException(403, f"This is not open to the role {account.role}.")
    return account


def _holding(permission: Permission | None) -> Callable[..., Account]:
    def check(request: Request, db: Tx, _: Annotated[object, _BEARER]) -> Account:
        return account_holding(db, request, permission)

    return check


def _student(request: Request, db: Tx, _: Annotated[object, _BEARER]) -> Student:
    return student_of(db, request)


SignedIn = Annotated[Account, Depends(_holding(None))]
Lecturer = Annotated[Account, Depends(_holding(Permission.TEACH))]
Admin = Annotated[Account, Depends(_holding(Permission.ADMINISTER))]
Researcher = Annotated[Account, Depends(_holding(Permission.RESEARCH))]
OwnStudent = Annotated[Student, Depends(_student)]


def teaches(account: Account, course: Course | None) -> bool:
    return may(account, Permission.TEACH) and course is not None and account in course.lecturers


def own_session(db: Db, account: Account, session_id: int) -> Session:
    """Returns a session that the account lectures.

    Another lecturer's session is reported just like one that does not exist.
    """
    session = db.get(Session, session_id)
    if session is None or not teaches(account, session.course):
        raise HTTPException(404, "There is no such session in your courses.")
    return session


class SessionOver(HTTPException):
    def __init__(self) -> None:
        super().__init__(403, "The session has ended. Its review is on the dashboard.")


def remote_session(db: Db, connection: HTTPConnection) -> Session:
    """Returns the session that this phone controls, while it runs and its lecturer still teaches the course."""
    found = _credential(db, connection, "remote_cookie", "remote_cookie", REMOTE_COOKIE)
    if found is None or found.account is None or found.session_id is None:
        raise HTTPException(403, "This phone is not a remote. Get a code under Present, on the dashboard.")
    session = own_session(db, found.account, found.session_id)
    if session.ended_at:
        raise SessionOver
    connection.state.credential_id = found.id
    return session
