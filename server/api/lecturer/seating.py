"""Routes for seating as the lecturer sees it: requests to join, requests for a device, and moving a student."""

from typing import Annotated

from fastapi import APIRouter
from pydantic import Field

from ....store.campus import devices
from ....store.occupancy.places import roster
from ....store.seating import claim_states, claims, enrolments, joining, moves
from ...auth.access import Lecturer
from ...http.schemas import Id, Input, Output, Reference
from ...services import Tx
from ..dependencies import OwnSession, named_student
from ..schemas import ClaimedDevice, Handover, Place

router = APIRouter(prefix="/sessions/{session_id}", tags=["Lecturer"])


class Joiner(Output):
    id: int
    name: str
    ticket: str = Field(description="Also on their phone.")
    is_new: bool = Field(description="The name is only what they typed.")


class DeviceRequest(Output):
    id: int
    device: ClaimedDevice
    asker: str | None = Field(description="Null without a named tile.")
    holder: str | None = Field(description="Null without a named tile.")
    holder_objects: bool


class Requests(Output):
    to_join: list[Joiner]
    for_devices: list[DeviceRequest]


class Admission(Input):
    request_ids: Annotated[list[Reference], Field(max_length=joining.MOST_WAITING)]
    admit: bool


class Spot(Output):
    id: int
    name: str
    is_taken: bool
    student_id: int | None = Field(description="Who has it, if they have a named tile.")


class Movable(Output):
    id: int
    name: str


class Places(Output):
    students: list[Movable] = Field(description="Those with a named tile.")
    seats: list[Spot]
    headbands: list[Spot]


@router.get("/requests")
def list_requests(db: Tx, session: OwnSession) -> Requests:
    """Lists who waits to join, or for a device that is taken.

    The dashboard's websocket sends the same whenever it changes.
    """
    names = {place.student_id: place.name for place in roster(db, session) if place.may_name}
    return Requests.model_validate(claim_states.put_to_lecturer(db, session, names))


@router.post("/admissions", status_code=204)
def admit_or_turn_away(db: Tx, account: Lecturer, session: OwnSession, body: Admission) -> None:
    joining.decide(db, session, body.request_ids, admit=body.admit, by=account)


@router.put("/requests/{request_id}", status_code=204)
def answer_request_as_lecturer(
    db: Tx, account: Lecturer, session: OwnSession, request_id: Id, body: Handover
) -> None:
    claims.answer_as_lecturer(db, session, request_id, hand_over=body.hand_over, by=account)


@router.get("/places")
def list_places(db: Tx, session: OwnSession) -> Places:
    """Lists the room's seats and all headbands, and who has them. It needs fixed seating."""
    moves.require_fixed_seating(session)
    assert session.course
    assert session.room
    everyone = [each for each in enrolments.enrolments_of(db, session.course) if not each.student.retired_at]
    named = {place.student_id: place.name for place in roster(db, session) if place.may_name}

    def spot(spot_id: int, name: str, holders: dict[int | None, int]) -> Spot:
        holder_id = holders.get(spot_id)
        shown_id = holder_id if holder_id in named else None
        return Spot(id=spot_id, name=name, is_taken=holder_id is not None, student_id=shown_id)

    on_seats = {each.seat_id: each.student_id for each in everyone}
    with_headbands = {each.headband_id: each.student_id for each in everyone}
    return Places(
        students=[Movable(id=student_id, name=name) for student_id, name in named.items()],
        seats=[spot(seat.id, seat.label, on_seats) for seat in session.room.seats],
        headbands=[spot(band.id, band.name, with_headbands) for band in devices.active_headbands(db)],
    )


@router.put("/students/{student_id}/place", status_code=204)
def move_student(db: Tx, account: Lecturer, session: OwnSession, student_id: Id, body: Place) -> None:
    """Moves a student, from this instant and in later sessions. It needs fixed seating."""
    student = named_student(db, session, student_id)
    moves.move(db, session, student, body.wanted(), may_swap=body.swap, by=account)
