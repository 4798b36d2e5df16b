"""A student claims a chair or a headband."""

from typing import Literal

from fastapi import APIRouter, HTTPException, Response
from fastapi.responses import JSONResponse
from pydantic import Field

from ...store.auth import code_guessing
from ...store.db.connection import Db
from ...store.models import Student
from ...store.seating import claim_states, claims
from ..access import OwnStudent
from ..services import Tx
from .shapes import Code, Id, Input, Output, sentence

router = APIRouter(prefix="/student", tags=["Student"])


class ClaimIn(Input):
    code: Code = Field(description="From the device's label. Case, spaces and dashes don't matter.")


class Handover(Input):
    hand_over: bool


class ClaimedDevice(Output):
    name: str
    kind: str
    seat: str


class OwnRequest(Output):
    device: ClaimedDevice
    code: str
    status: Literal["asked", "kept", "refused", "free"] = Field(
        description="Kept by its holder, refused by the lecturer, or free to be claimed."
    )


class ClaimOut(Output):
    device: ClaimedDevice | None = Field(None, description="The one that the student holds.")
    session_id: int | None = Field(None, description="Null before the start.")
    asked_of_you: int | None = Field(None, description="The id of someone's request for it.")
    request: OwnRequest | None = Field(None, description="The student's own, for a device that is taken.")


def refusal(status: int, reason: str) -> Response:
    """To be returned, since raising would roll back the wrong try or the request that goes with it."""
    return JSONResponse({"detail": sentence(reason), "fields": {}}, status)


def require_tries_left(db: Db, guesser: Student | code_guessing.Stranger) -> None:
    if code_guessing.is_throttled(db, guesser):
        raise HTTPException(429, "Too many wrong codes. Try again in 15 minutes.")


@router.get("/claim")
def get_own_claim(db: Tx, student: OwnStudent) -> ClaimOut:
    """The student's websocket sends the same whenever it changes."""
    return ClaimOut.model_validate(claim_states.of_students(db, [student.id])[student.id])


@router.post("/claim", response_model=ClaimOut)
def claim_device(db: Tx, student: OwnStudent, body: ClaimIn) -> ClaimOut | Response:
    """From this instant. If it is taken, the answer is 409, and its holder and the lecturer are asked."""
    require_tries_left(db, student)
    device = claims.device_with_code(db, body.code)
    if device is None:
        code_guessing.note_wrong(db, student)
        return refusal(404, "no chair or headband has this code; check its label")
    try:
        is_theirs = claims.claim(db, student, device)
    except claims.NotForYou as error:
        code_guessing.note_wrong(db, student)
        return refusal(409, str(error))
    if not is_theirs:
        return refusal(409, f"this {device.kind} is taken; its holder or the lecturer can hand it over")
    return get_own_claim(db, student)


@router.delete("/claim", status_code=204)
def leave_device(db: Tx, student: OwnStudent) -> None:
    """Also withdraws a request for another."""
    claims.leave(db, student)


@router.put("/claim/requests/{request_id}", status_code=204)
def answer_request_as_holder(db: Tx, student: OwnStudent, request_id: Id, body: Handover) -> None:
    claims.answer_as_holder(db, student, request_id, hand_over=body.hand_over)
