"""Rooms and their seats."""

from datetime import datetime
from typing import Annotated

from fastapi import APIRouter
from pydantic import Field, StringConstraints

from ...store import rooms
from ...store.database import Db
from ...store.models import Room, Seat
from ...store.sessions import Conflict
from ..access import Admin, Lecturer
from ..services import Tx
from .shapes import FieldProblem, Id, Input, Name, Output, Page, Paged, Searched, apply_changes, find

router = APIRouter(tags=["Admin: rooms"])

SeatingPlan = Annotated[
    list[Annotated[str, StringConstraints(pattern=r"^[#.]{1,40}$")]],
    Field(min_length=1, max_length=40, description="Row by row from the front: # is a seat, . is none."),
]


class SeatOut(Output):
    id: int
    label: str
    row: int
    column: int


class RoomOut(Output):
    id: int
    name: str
    retired_at: datetime | None
    seats: list[SeatOut]


class RoomIn(Input):
    name: Name
    layout: SeatingPlan


class RoomChanges(Input):
    name: Name | None = None
    layout: SeatingPlan | None = None
    retired: bool | None = None


def _lay_out(db: Db, room: Room, layout: list[str]) -> None:
    wanted = {
        (row, column) for row, line in enumerate(layout) for column, mark in enumerate(line) if mark == "#"
    }
    if not wanted:
        raise FieldProblem("layout", "a room needs at least one seat")
    leaving = [seat for seat in room.seats if (seat.row, seat.column) not in wanted]
    taken = sorted(seat.label for seat in rooms.seats_in_use(db, leaving))
    if taken:
        raise FieldProblem(
            "layout", f"move the chairs and students off these seats first: {', '.join(taken[:12])}"
        )
    kept = {(seat.row, seat.column): seat for seat in room.seats}
    room.seats = [kept.get((row, column)) or Seat(row=row, column=column) for row, column in sorted(wanted)]


@router.get("/rooms")
def list_rooms(db: Tx, _: Lecturer, search: Searched, paging: Paged) -> Page[RoomOut]:
    """Open to lecturers too."""
    return paging.of(rooms.matching(db, search.terms), RoomOut.model_validate)


@router.post("/rooms", status_code=201)
def add_room(db: Tx, _: Admin, body: RoomIn) -> RoomOut:
    room = Room(name=body.name)
    _lay_out(db, room, body.layout)
    db.add(room)
    db.flush()
    return RoomOut.model_validate(room)


@router.patch("/rooms/{room_id}")
def change_room(db: Tx, _: Admin, room_id: Id, body: RoomChanges) -> RoomOut:
    room = find(db, Room, room_id)
    if body.retired and rooms.has_running_session(db, room):
        raise Conflict("a session is running in this room")
    apply_changes(room, body, handled=("layout",))
    if body.layout:
        _lay_out(db, room, body.layout)
    db.flush()
    return RoomOut.model_validate(room)
