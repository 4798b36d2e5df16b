"""Routes for rooms and their seats."""

from datetime import datetime
from typing import Annotated

from fastapi import APIRouter
from pydantic import Field, StringConstraints

from ....store.campus import rooms
from ....store.models import Room
from ...auth.access import Admin, Lecturer
from ...http.schemas import Id, Input, Name, Output, Page, Paged, Searched, changes_in, find
from ...services import Tx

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


@router.get("/rooms")
def list_rooms(db: Tx, _: Lecturer, search: Searched, paging: Paged) -> Page[RoomOut]:
    """Lists the rooms. Lecturers may call it too."""
    return paging.of(rooms.matching(db, search.terms), RoomOut.model_validate)


@router.post("/rooms", status_code=201)
def add_room(db: Tx, admin: Admin, body: RoomIn) -> RoomOut:
    return RoomOut.model_validate(rooms.add(db, body.name, body.layout, by=admin))


@router.patch("/rooms/{room_id}")
def change_room(db: Tx, admin: Admin, room_id: Id, body: RoomChanges) -> RoomOut:
    room = find(db, Room, room_id)
    rooms.change(db, room, changes_in(body), by=admin)
    return RoomOut.model_validate(room)
