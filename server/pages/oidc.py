"""The pages for signing in with a campus account, and for linking one to an account or a student."""

import base64
import hmac
from datetime import timedelta
from typing import Annotated, Literal

import msgspec
from fastapi import APIRouter, Body, Depends, HTTPException, Request, Response
from fastapi.responses import RedirectResponse

from ...core.languages import Message
from ...store import credentials
from ...store.auth import accounts, campus_identities
from ...store.auth.campus_identities import Person
from ...store.db.connection import Db
from ...store.models import Account, Student
from ...store.seating import joining
from ..auth.access import (
    account_of,
    campus_issuer,
    require_same_origin,
    set_cookie,
    sign_in,
    sign_in_student,
    student_of,
    tie_proof,
)
from ..http.schemas import public_url
from ..languages import catalogue_for
from ..services import Tx, queue_of, services_of
from .render import page
from .sign_in import local_path

_COOKIE = "hibalis_campus"
_TIME_TO_LOG_IN = timedelta(minutes=15)
_TIME_TO_CONFIRM = timedelta(minutes=5)
_CALLBACK = "/sign-in/campus/callback"

Tie = Literal["", "account", "student", "password_link"]


class Attempt(msgspec.Struct):
    """A sign-in that has begun.

    The browser keeps it, so that any server can finish it; it grants nothing until `proof` is checked.
    """

    challenge: tuple[str, str, str]
    next: str
    tie: Tie
    proof: str


class TieOffer(msgspec.Struct):
    """A campus account that has logged in, and is tied once its owner confirms it. The server keeps it."""

    person: Person
    attempt: Attempt


def _require_provider(request: Request) -> None:
    if not campus_issuer(request):
        raise HTTPException(404, "Campus sign-in is not set up here.")


router = APIRouter(dependencies=[Depends(_require_provider)])


@router.get("/sign-in/campus")
async def go_to_the_provider(request: Request, next: str = "/", tie: Tie = "", proof: str = "") -> Response:
    """Sends the browser to the campus's provider.

    A link leads here, because the pages' policy lets no form lead to another site.
    """
    from ..auth import openid

    request.state.next = local_path(next)
    settings = services_of(request).settings
    url, challenge = await openid.begin(settings, public_url(request) + _CALLBACK, must_log_in=bool(tie))
    attempt = Attempt(challenge=challenge, next=request.state.next, tie=tie, proof=proof)
    response = RedirectResponse(url, 303)
    packed = base64.urlsafe_b64encode(msgspec.json.encode(attempt)).decode()
    set_cookie(request, response, _COOKIE, packed, _TIME_TO_LOG_IN)
    return response


@router.get(_CALLBACK)
async def come_back_from_the_provider(request: Request, state: str = "", error: str = "") -> Response:
    from ..auth import openid

    attempt = _attempt_of(request)
    if attempt is None or not _is_same(state, openid.Challenge(*attempt.challenge).state):
        raise HTTPException(400, "This sign-in was not begun in this browser, or took too long. Begin again.")
    request.state.next = local_path(attempt.next)
    if error:
        raise HTTPException(403, Message("The campus did not sign you in ({error}).", error=error[:60]))
    services = services_of(request)
    challenge = openid.Challenge(*attempt.challenge)
    login = await openid.finish(
        services.settings, public_url(request) + _CALLBACK, challenge, request.query_params
    )
    queue = queue_of(request)
    if attempt.tie:
        login.require_fresh()
        await login.read_user_info(for_number=attempt.tie == "student")
        return await queue.run(_offer_tie, request, TieOffer(login.person, attempt), login.description)
    if not await queue.run(_is_tied, attempt, login.person):
        await login.read_user_info(for_number=True)
    return await queue.run(_admit, request, attempt, login.person)


@router.post("/api/v1/sign-in/campus/tie", dependencies=[Depends(require_same_origin)])
def confirm_tie(request: Request, db: Tx, offer: Annotated[str, Body(embed=True)] = "") -> Response:
    """Ties the campus account that the person has just been shown."""
    kept, attempt = credentials.use_up(db, offer, "tie_offer"), _attempt_of(request)
    offered = kept and msgspec.json.decode(kept.label, type=TieOffer)
    if not offered or offered.attempt != attempt:
        raise HTTPException(400, "This sign-in was not begun in this browser, or took too long. Begin again.")
    _tie(db, request, offered.attempt, offered.person)
    return _admit(db, request, offered.attempt, offered.person)


def _offer_tie(db: Db, request: Request, offer: TieOffer, campus_account: str) -> Response:
    owner = _owner_of(db, request, offer.attempt)
    belonging = {"account_id" if isinstance(owner, Account) else "student_id": owner.id}
    label = msgspec.json.encode(offer).decode()
    secret = credentials.issue(db, "tie_offer", lifetime=_TIME_TO_CONFIRM, label=label, **belonging)
    return page(request, "confirm_tie.html", offer=secret, campus_account=campus_account, owner=owner.name)


def _is_for_a_student(attempt: Attempt) -> bool:
    return local_path(attempt.next).startswith(("/me", "/claim", "/join"))


def _is_tied(db: Db, attempt: Attempt, person: Person) -> bool:
    is_staff = not _is_for_a_student(attempt) and campus_identities.account_of(db, person)
    return bool(is_staff or campus_identities.student_of(db, person))


def _attempt_of(request: Request) -> Attempt | None:
    try:
        return msgspec.json.decode(base64.urlsafe_b64decode(request.cookies.get(_COOKIE, "")), type=Attempt)
    except (ValueError, msgspec.DecodeError):
        return None


def _is_same(sent: str, expected: str) -> bool:
    return bool(expected) and hmac.compare_digest(sent.encode(errors="replace"), expected.encode())


def _admit(db: Db, request: Request, attempt: Attempt, person: Person) -> Response:
    response = _signed_in(db, request, attempt, person)
    response.delete_cookie(_COOKIE)
    return response


def _signed_in(db: Db, request: Request, attempt: Attempt, person: Person) -> Response:
    asked_for, is_for_a_student = local_path(attempt.next), _is_for_a_student(attempt)
    account = campus_identities.account_of(db, person)
    if account and not account.retired_at and not is_for_a_student:
        response = RedirectResponse(asked_for, 303)
        sign_in(db, request, response, account, detail="with their campus account")
        return response
    if asked_for.startswith("/join/") and not campus_identities.student_of(db, person):
        joining.register_vouched(db, person, asked_for.removeprefix("/join/"))
    if student := campus_identities.find_or_tie_student(db, person):
        response = RedirectResponse(asked_for if is_for_a_student else "/me", 303)
        sign_in_student(db, request, response, student, link=None)
        return response
    # Not raised, which would take the refusal out of the audit log again.
    message = campus_identities.why_unknown(db, person)
    if account and account.retired_at:
        message = Message("Your Hibalis account is retired. An admin can restore it.")
    return page(request, "error.html", status=403, message=catalogue_for(request).gettext(message))


def _tie(db: Db, request: Request, attempt: Attempt, person: Person) -> None:
    owner = _owner_of(db, request, attempt)
    if isinstance(owner, Student):
        campus_identities.tie_student_by_link(db, owner, person)
    elif attempt.tie == "account":
        campus_identities.tie_account(db, owner, person, how="while signed in")
    elif credentials.use_up(db, attempt.proof, "reset_link"):
        accounts.end_access(db, owner)
        campus_identities.tie_account(db, owner, person, how="through a password link")


def _owner_of(db: Db, request: Request, attempt: Attempt) -> Account | Student:
    """Returns whom the campus account would be tied to, if the attempt began on their own page or link."""
    if attempt.tie == "password_link":
        link = credentials.find(db, attempt.proof, "reset_link")
        if link is None or link.account is None:
            raise HTTPException(404, "This link has been used, or has expired.")
        return link.account
    owner = account_of(db, request) if attempt.tie == "account" else student_of(db, request)
    if not _is_same(attempt.proof, tie_proof(request)):
        raise HTTPException(403, "This did not begin on your own page. Open it, and try again.")
    return owner
