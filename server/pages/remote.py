"""The pages for teaching away from the laptop: the glance window and the remote."""

from fastapi import APIRouter, Depends, HTTPException, Request, Response
from fastapi.responses import RedirectResponse

from ...store import credentials
from ...store.lectures import remotes
from ..api.dependencies import OwnSession
from ..auth.access import REMOTE_COOKIE, SessionOver, remote_session, require_same_origin, set_cookie
from ..auth.user_agent import describe_browser
from ..services import Tx
from .render import page

router = APIRouter()

_USED_UP = "This link has been used, or has expired. Get a new one under Present, on the dashboard."


@router.get("/sessions/{session_id}/glance")
def glance_page(request: Request, session: OwnSession) -> Response:
    return page(request, "present/glance_window.html", session=session)


@router.get("/remote")
def remote_page(request: Request, db: Tx) -> Response:
    try:
        session = remote_session(db, request)
    except SessionOver as over:
        return page(request, "present/remote_over.html", status=over.status_code)
    return page(request, "present/remote.html", session=session)


@router.get("/remote/{secret}")
def remote_link_page(request: Request, db: Tx, secret: str) -> Response:
    """Shows the button that connects a remote.

    Only a press uses the link up, since a scanner may fetch it for a preview.
    """
    if credentials.find(db, secret, "remote_link") is None:
        raise HTTPException(404, _USED_UP)
    return page(request, "present/remote_link.html")


@router.post("/remote/{secret}", dependencies=[Depends(require_same_origin)])
def connect_remote(request: Request, db: Tx, secret: str) -> Response:
    cookie = remotes.connect(db, secret, browser=describe_browser(request.headers.get("user-agent", "")))
    if cookie is None:
        raise HTTPException(404, _USED_UP)
    response = RedirectResponse("/remote", 303)
    set_cookie(request, response, REMOTE_COOKIE, cookie, remotes.COOKIE_LIFETIME)
    return response
