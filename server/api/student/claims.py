"""Routes by which a student claims a chair or a headband."""

from typing import Literal

from fastapi import APIRouter, Request, Response
from pydantic import Field

from ....core.languages import translatable
from ....store.auth import code_guessing
from ....store.seating import claim_states, claims
from ...auth.access import OwnStudent
from ...http.schemas import Code, Id, Input, Output
from ...services import Tx
from ..schemas import ClaimedDevice, Handover
from .wrong_codes import refusal, require_tries_left

router = APIRouter(prefix="/student", tags=["Student"])

_TAKEN = {
    "chair": translatable("this chair is taken; its holder or the lecturer can hand it over"),
    "headband": translatable("this headband is taken; its holder or the lecturer can hand it over"),
}


class ClaimIn(Input):
    code: Code = Field(description="From the device's label. Case, spaces and dashes don't matter.")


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


@router.get("/claim")
def get_own_claim(db: Tx, student: OwnStudent) -> ClaimOut:
    """Returns the device that the student holds or has asked for.

    The student's websocket sends the same whenever it changes.
    """
    return ClaimOut.model_validate(claim_states.of_students(db, [student.id])[student.id])


@router.post("/claim", response_model=ClaimOut)
def claim_device(request: Request, db: Tx, student: OwnStudent, body: ClaimIn) -> ClaimOut | Response:
    """Makes a device the student's from this instant.

    If it is taken, the answer is 409, and its holder and the lecturer are asked.
    """
    require_tries_left(db, student)
    device = claims.device_with_code(db, body.code)
    if device is None:
        code_guessing.note_wrong(db, student)
        return refusal(request, 404, "wrong_code", "no chair or headband has this code; check its label")
    try:
        is_theirs = claims.claim(db, student, device)
    except claims.NotForYou as error:
        code_guessing.note_wrong(db, student)
        return refusal(request, 409, "not_for_you", error.as_given)
    if not is_theirs:
        return refusal(request, 409, "device_taken", _TAKEN[device.kind])
    return get_own_claim(db, student)


@router.delete("/claim", status_code=204)
def leave_device(db: Tx, student: OwnStudent) -> None:
    """Gives up the student's device, and withdraws any request for another."""
    claims.leave(db, student)


@router.put("/claim/requests/{request_id}", status_code=204)
def answer_request_as_holder(db: Tx, student: OwnStudent, request_id: Id, body: Handover) -> None:
    claims.answer_as_holder(db, student, request_id, hand_over=body.hand_over)
