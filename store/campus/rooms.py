"""Finds, adds and changes rooms and their seats."""

from collections.abc import Sequence

from sqlalchemy import select
from sqlalchemy.orm import selectinload

from ...core.errors import Conflict, FieldProblem
from .. import audit
from ..db import edits
from ..db.connection import Db
from ..db.listing import Listing, Search, as_people_count
from ..models import Account, Course, Device, Enrolment, Room, Seat, Session, Student


def matching(db: Db, search: Search) -> Listing[Room]:
    return Listing(db, search.among(Room, Room.name).options(selectinload(Room.seats)))


def all_rooms(db: Db) -> Sequence[Room]:
    """Returns the rooms by name, the retired too."""
    by_name = select(Room).order_by(as_people_count(Room.name))
    return db.scalars(by_name.options(selectinload(Room.seats))).all()


def active_rooms(db: Db) -> Sequence[Room]:
    return [room for room in all_rooms(db) if not room.retired_at]


def has_running_session(db: Db, room: Room) -> bool:
    return db.scalar(select(Session.id).filter_by(room_id=room.id, ended_at=None)) is not None


def add(db: Db, name: str, layout: Sequence[str], *, by: Account) -> Room:
    room = Room(name=name)
    _lay_out(db, room, layout)
    db.add(room)
    db.flush()
    audit.record_changes(db, by, "changed_room", name, [f"added, with {len(room.seats)} seats"])
    return room


def change(db: Db, room: Room, changes: edits.Changes, *, by: Account) -> None:
    if changes.get("retired") and has_running_session(db, room):
        raise Conflict("a session is running in this room")
    changed = edits.apply(room, changes, handled=("layout",))
    if "layout" in changes:
        changed += _lay_out(db, room, changes["layout"])
    db.flush()
    audit.record_changes(db, by, "changed_room", room.name, changed)


def _lay_out(db: Db, room: Room, layout: Sequence[str]) -> list[str]:
    """Gives the room a seat for each # of the layout. Returns what changed, in words."""
    wanted = {
        (row, column) for row, line in enumerate(layout) for column, mark in enumerate(line) if mark == "#"
    }
    if not wanted:
        raise FieldProblem("layout", "a room needs at least one seat")
    leaving = [seat for seat in room.seats if (seat.row, seat.column) not in wanted]
    taken = sorted(seat.label for seat in _seats_in_use(db, leaving))
    if taken:
        raise FieldProblem(
            "layout", f"move the chairs and students off these seats first: {', '.join(taken[:12])}"
        )
    kept = {(seat.row, seat.column): seat for seat in room.seats}
    room.seats = [kept.get((row, column)) or Seat(row=row, column=column) for row, column in sorted(wanted)]
    counts = {"added": len(wanted - kept.keys()), "removed": len(leaving)}
    return [f"seats {how}: {count}" for how, count in counts.items() if count]


def _seats_in_use(db: Db, seats: Sequence[Seat]) -> list[Seat]:
    """Returns those that have a chair, or an active student of an active course."""
    seat_ids = [seat.id for seat in seats]
    chairs = select(Device.seat_id).where(Device.seat_id.in_(seat_ids))
    students = (
        select(Enrolment.seat_id)
        .join(Course)
        .join(Enrolment.student)
        .where(Enrolment.seat_id.in_(seat_ids), Course.retired_at.is_(None), Student.retired_at.is_(None))
    )
    in_use = set(db.scalars(chairs.union(students)))
    return [seat for seat in seats if seat.id in in_use]
