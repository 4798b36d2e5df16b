"""The pages through which a link in an LMS opens Hibalis (LTI 1.3).

A login leaves a secret in a cookie, and sends the platform a state and a nonce that are hashes of it. So a launch
counts only in the browser that began it, and only once. A frame may have no cookies, so it gets a link to a new tab.
"""

import hmac
from typing import Annotated, Any
from urllib.parse import urlencode

from fastapi import APIRouter, Depends, Form, HTTPException, Request, Response
from fastapi.responses import RedirectResponse

from ...core.languages import Message
from ...store import credentials
from ...store.auth import lms_people, lms_platforms
from ...store.db.connection import Db
from ...store.models import Account, LtiPlatform
from ...store.seating import lms_launches
from ...store.seating.lms_launches import Launch
from ..auth.access import (
    COOKIE,
    is_secure,
    require_same_origin,
    set_cookie,
    sign_in,
    sign_in_student,
)
from ..http.headers import FRAMEABLE_POLICY
from ..http.schemas import public_url
from ..services import Tx, queue_of
from .render import page

router = APIRouter(prefix="/lti")

_FIRST_VISIT_COOKIE = "hibalis_lti_first_visit"
_HINTS = ("login_hint", "lti_message_hint")


def _state_of(secret: str) -> str:
    return credentials.digest(f"state {secret}")


def _nonce_of(secret: str) -> str:
    return credentials.digest(f"nonce {secret}")


def _cookie_for(state: str) -> str:
    """Names a login's cookie. Each has its own, so that two tabs can launch at once."""
    return f"hibalis_lti_{state[:12]}"


@router.get("/keys")
def publish_keys(db: Tx) -> dict[str, Any]:
    from ..lti.own_key import own_key

    return {"keys": [own_key(db).as_dict(private=False)]}


@router.get("/login")
@router.post("/login")
async def begin_launch(request: Request) -> Response:
    sent = {**request.query_params, **await request.form()}
    asked = {name: value for name, value in sent.items() if isinstance(value, str)}
    if request.headers.get("sec-fetch-dest", "document") != "document":
        response = page(request, "lti/framed.html", query=urlencode(asked, errors="replace"))
        response.headers["content-security-policy"] = FRAMEABLE_POLICY
        return response
    return await queue_of(request).run(_go_to_the_platform, request, asked)


def _go_to_the_platform(db: Db, request: Request, asked: dict[str, str]) -> Response:
    if not (asked.get("iss") and asked.get("login_hint")):
        raise HTTPException(400, Message("Open Hibalis by its link in your course."))
    platforms = lms_platforms.named_by(db, issuer=asked["iss"], client_id=asked.get("client_id", ""))
    if len(platforms) != 1:
        advice = Message(
            "Your learning platform is not registered in Hibalis with this client id. Tell an admin."
        )
        raise HTTPException(400, advice)
    (platform,) = platforms
    secret = lms_platforms.begin_login(db, platform)
    query = {
        "scope": "openid",
        "response_type": "id_token",
        "response_mode": "form_post",
        "prompt": "none",
        "client_id": platform.client_id,
        "redirect_uri": f"{public_url(request)}/lti/launch",
        "state": _state_of(secret),
        "nonce": _nonce_of(secret),
        **{name: asked[name] for name in _HINTS if name in asked},
    }
    separator = "&" if "?" in platform.auth_url else "?"
    response = RedirectResponse(platform.auth_url + separator + urlencode(query, errors="replace"), 303)
    # The launch is a POST from another site. Browsers take SameSite=None only over HTTPS; without it, they send a
    # cookie that has no SameSite at all for at least its first two minutes.
    response.set_cookie(
        _cookie_for(query["state"]),
        secret,
        int(lms_platforms.TIME_TO_LAUNCH.total_seconds()),
        httponly=True,
        secure=is_secure(request),
        samesite="none" if is_secure(request) else None,
    )
    return response


@router.post("/launch")
async def finish_launch(
    request: Request,
    state: Annotated[str, Form()] = "",
    id_token: Annotated[str, Form()] = "",
    error: Annotated[str, Form()] = "",
) -> Response:
    from ..lti.id_tokens import launch_in

    run = queue_of(request).run
    secret = request.cookies.get(_cookie_for(state), "")
    is_own = hmac.compare_digest(state.encode(errors="replace"), _state_of(secret).encode())
    platform = await run(lms_platforms.end_login, secret) if is_own else None
    if platform is None:
        raise HTTPException(400, lms_launches.SPENT)
    if error:
        raise HTTPException(
            403, Message("Your learning platform did not sign you in ({error}).", error=error[:60])
        )
    launch = await launch_in(id_token, platform, nonce=_nonce_of(secret))
    response = await run(_admit, request, launch, platform)
    response.delete_cookie(_cookie_for(state), secure=is_secure(request))
    return response


def _admit(db: Db, request: Request, launch: Launch, platform: LtiPlatform) -> Response:
    if launch.member.role != "instructor":
        response = RedirectResponse("/me", 303)
        student = lms_launches.admit_student(db, launch)
        sign_in_student(db, request, response, student, link=None, how=f"from {platform.name}")
        return response
    if lms_launches.account_of(db, launch):
        return _admit_instructor(db, request, launch)
    # Whether they are signed in already shows only at the next step: a POST from another site brings no such cookie.
    response = RedirectResponse("/lti/first-visit", 303)
    secret = lms_launches.put_aside(db, launch)
    set_cookie(request, response, _FIRST_VISIT_COOKIE, secret, lms_platforms.TIME_TO_LAUNCH)
    return response


def _admit_instructor(
    db: Db, request: Request, launch: Launch, own_account: Account | None = None
) -> Response:
    account = lms_launches.admit_instructor(db, launch, own_account=own_account)
    response = RedirectResponse("/", 303)
    sign_in(db, request, response, account, detail=f"from {db.get_one(LtiPlatform, launch.platform_id).name}")
    response.delete_cookie(_FIRST_VISIT_COOKIE)
    return response


def _signed_in(db: Db, request: Request) -> Account | None:
    found = credentials.find(db, request.cookies.get(COOKIE, ""), "cookie")
    return found.account if found else None


@router.get("/first-visit")
def first_visit_page(request: Request, db: Tx) -> Response:
    """Gives a new instructor an account. One who may have an account already is asked first."""
    secret = request.cookies.get(_FIRST_VISIT_COOKIE, "")
    launch = lms_launches.take_up(db, secret, for_good=False)
    platform = db.get_one(LtiPlatform, launch.platform_id)
    account = _signed_in(db, request)
    offered = account if account and lms_people.can_be_tied(db, platform, account) else None
    if offered or lms_people.had_account(db, platform, launch.member):
        return page(request, "lti/first_visit.html", offered=offered, platform=platform, member=launch.member)
    return _admit_instructor(db, request, lms_launches.take_up(db, secret, for_good=True))


@router.post("/first-visit", dependencies=[Depends(require_same_origin)])
def choose_account(request: Request, db: Tx, username: Annotated[str, Form()] = "") -> Response:
    """Ties the launch to the account that the page offered, or without a username, to a new one."""
    launch = lms_launches.take_up(db, request.cookies.get(_FIRST_VISIT_COOKIE, ""), for_good=True)
    if not username:
        return _admit_instructor(db, request, launch)
    account = _signed_in(db, request)
    if account is None or account.username != username:
        raise HTTPException(409, Message("You are no longer signed in to that account."))
    return _admit_instructor(db, request, launch, account)
