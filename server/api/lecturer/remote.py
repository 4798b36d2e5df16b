"""Routes for the lecturer's phone as a remote. Its cookie opens the routes under /remote, and no other."""

from fastapi import APIRouter, Request
from pydantic import Field

from ....store.lectures import auto_end, check_ins, remotes, sessions
from ....store.review import marker_edits
from ...auth.access import Lecturer
from ...http.qr import qr_code
from ...http.schemas import Output, public_url
from ...services import Tx
from ..dependencies import Controlled, OwnSession
from .presses import CheckInIn, MarkerIn, PlannedEndIn

router = APIRouter(tags=["Remote"])


class RemoteLink(Output):
    link: str = Field(description="It works once, within two minutes.")
    qr: str = Field(description="The link as a QR code: an SVG image in a data URL.")


class RemoteOut(Output):
    status: remotes.Status


@router.post("/sessions/{session_id}/remote", status_code=201)
def offer_remote(request: Request, db: Tx, account: Lecturer, session: OwnSession) -> RemoteLink:
    """Makes the link that turns a phone into the session's remote. It replaces any earlier link or remote."""
    secret = remotes.offer(db, session, account_id=account.id, sign_in_id=request.state.credential_id)
    link = f"{public_url(request)}/remote/{secret}"
    return RemoteLink(link=link, qr=qr_code(link))


@router.get("/sessions/{session_id}/remote")
def get_remote(db: Tx, session: OwnSession) -> RemoteOut:
    return RemoteOut(status=remotes.status(db, session))


@router.delete("/sessions/{session_id}/remote", status_code=204)
def disconnect_remote(db: Tx, session: OwnSession) -> None:
    remotes.disconnect(db, session)


@router.post("/remote/markers", status_code=204)
def drop_marker_by_remote(db: Tx, session: Controlled, body: MarkerIn) -> None:
    marker_edits.add_marker(db, session, at=body.at, kind=body.kind, label=body.label)


@router.post("/remote/check-ins", status_code=204)
def send_check_in_by_remote(db: Tx, session: Controlled, body: CheckInIn) -> None:
    check_ins.send(db, session, body.kind)


@router.post("/remote/pause", status_code=204)
def pause_by_remote(db: Tx, session: Controlled) -> None:
    sessions.set_paused(db, session, True)


@router.post("/remote/resume", status_code=204)
def resume_by_remote(db: Tx, session: Controlled) -> None:
    sessions.set_paused(db, session, False)


@router.put("/remote/planned-end", status_code=204)
def plan_end_by_remote(session: Controlled, body: PlannedEndIn) -> None:
    auto_end.plan_end(session, body.at)


@router.post("/remote/end", status_code=204)
def end_by_remote(db: Tx, session: Controlled) -> None:
    sessions.end_session(db, session)
