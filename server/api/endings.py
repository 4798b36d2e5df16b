"""A session's planned end, and ending one that was forgotten."""

from fastapi import APIRouter, HTTPException
from pydantic import AwareDatetime, Field

from ...store.lectures import auto_end
from ...store.models import Room
from ..access import Lecturer
from ..services import Tx
from .sessions import OwnSession, SessionOut
from .shapes import Id, Input

router = APIRouter(tags=["Lecturer"])


class PlannedEndIn(Input):
    at: AwareDatetime | None = Field(description="Null for no planned end.")


@router.put("/sessions/{session_id}/planned-end")
def plan_end(session: OwnSession, body: PlannedEndIn) -> SessionOut:
    """The session then ends by itself."""
    auto_end.plan_end(session, body.at)
    return SessionOut.model_validate(session)


@router.post("/rooms/{room_id}/end-forgotten-session", status_code=204)
def end_forgotten_session(db: Tx, account: Lecturer, room_id: Id) -> None:
    """Whoever's it is, unless it seems to be going on. This is audited, and shows nothing of the session."""
    room = db.get(Room, room_id)
    if room is None:
        raise HTTPException(404, "There is no such room.")
    auto_end.end_forgotten(db, room, by=account)
