"""Rooms and their seats."""

from collections.abc import Sequence

from sqlalchemy import select
from sqlalchemy.orm import selectinload

from .database import Db
from .listing import Listing, Search, as_people_count
from .models import Course, Device, Enrolment, Room, Seat, Session


def matching(db: Db, search: Search) -> Listing[Room]:
    return Listing(db, search.among(Room, Room.name).options(selectinload(Room.seats)))


def active_rooms(db: Db) -> Sequence[Room]:
    active = select(Room).filter_by(retired_at=None).order_by(as_people_count(Room.name))
    return db.scalars(active.options(selectinload(Room.seats))).all()


def has_running_session(db: Db, room: Room) -> bool:
    return db.scalar(select(Session.id).filter_by(room_id=room.id, ended_at=None)) is not None


def seats_in_use(db: Db, seats: Sequence[Seat]) -> list[Seat]:
    """Those that have a chair, or a student of an active course."""
    seat_ids = [seat.id for seat in seats]
    chairs = select(Device.seat_id).where(Device.seat_id.in_(seat_ids))
    students = (
        select(Enrolment.seat_id)
        .join(Course)
        .where(Enrolment.seat_id.in_(seat_ids), Course.retired_at.is_(None))
    )
    in_use = set(db.scalars(chairs.union(students)))
    return [seat for seat in seats if seat.id in in_use]
