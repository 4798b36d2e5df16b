"""Seating as the lecturer sees it: who asks to join, who asks for a device, and moving a student."""

from typing import Annotated

from fastapi import APIRouter
from pydantic import Field

from ....core.errors import Conflict
from ....store import audit
from ....store.campus import courses, devices
from ....store.models import Device, Enrolment, Seat, Session
from ....store.occupancy.places import roster
from ....store.seating import claim_states, claims, enrolments, joining
from ...auth.access import Lecturer
from ...http.schemas import FieldProblem, Id, Input, Output, Reference, referenced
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
    """The dashboard's websocket sends the same whenever it changes."""
    names = {place.student_id: place.name for place in roster(db, session) if place.may_name}
    return Requests.model_validate(claim_states.put_to_lecturer(db, session, names))


@router.post("/admissions", status_code=204)
def admit_or_turn_away(db: Tx, account: Lecturer, session: OwnSession, body: Admission) -> None:
    joining.decide(db, session, body.request_ids, admit=body.admit, by=account)


@router.put("/requests/{request_id}", status_code=204)
def answer_request_as_lecturer(
    db: Tx, account: Lecturer, session: OwnSession, request_id: Id, body: Handover
) -> None:
    asker = claims.answer_as_lecturer(db, session, request_id, hand_over=body.hand_over)
    if body.hand_over:
        audit.record(
            db,
            account,
            "changed_enrolment",
            student_id=asker.id,
            session_id=session.id,
            detail="given a device",
        )


def _require_fixed_seating(session: Session) -> None:
    if session.ended_at:
        raise Conflict("the session has ended")
    if session.course and session.course.free_seating:
        raise Conflict("this course has free seating, so students claim their devices themselves")


@router.get("/places")
def list_places(db: Tx, session: OwnSession) -> Places:
    """With fixed seating: the room's seats and all headbands, and who has them."""
    _require_fixed_seating(session)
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
    """With fixed seating. It holds from this instant, and in later sessions."""
    _require_fixed_seating(session)
    assert session.course_id
    courses.lock(db, session.course_id)
    student = named_student(db, session, student_id)
    enrolment = db.get(Enrolment, (session.course_id, student.id))
    if enrolment is None:
        raise Conflict("this student has left the course")
    if body.seat_id and referenced(db, Seat, body.seat_id, "seat_id").room_id != session.room_id:
        raise FieldProblem("seat_id", "that seat is in another room")
    if body.headband_id:
        headband = referenced(db, Device, body.headband_id, "headband_id")
        if claims.serves_another(db, headband, [session]):
            raise FieldProblem("headband_id", "that device is in use for another course")
    try:
        enrolments.place(db, enrolment, body.wanted(), may_swap=body.swap, by=account, session_id=session.id)
    except Conflict:  # It names the holder, who may have no tile.
        raise Conflict("someone has that place; send swap to exchange") from None
