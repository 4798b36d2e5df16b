"""Chairs and headbands."""

from collections.abc import Sequence
from datetime import datetime
from itertools import chain, count, islice

from sqlalchemy import Select, select, update

from . import credentials
from .database import Db
from .listing import Listing, Search, as_people_count
from .models import OWN, Credential, Device, Enrolment, Room, Seat

IS_REGISTERED = Device.kind != OWN
"""Students' own sensors are not the admin's to see or change, nor anyone's to claim."""


def registered(db: Db, device_id: int) -> Device | None:
    return db.scalar(select(Device).filter_by(id=device_id).where(IS_REGISTERED))


def _found(search: Search) -> Select[Device]:
    return search.among(Device, Device.name, Device.serial, Device.kind).where(IS_REGISTERED)


def matching(db: Db, search: Search) -> Listing[Device]:
    return Listing(db, _found(search))


def active_headbands(db: Db) -> Sequence[Device]:
    return db.scalars(
        select(Device).filter_by(kind="headband", retired_at=None).order_by(as_people_count(Device.name))
    ).all()


def to_label(db: Db, search: Search, first_id: int, last_id: int) -> Sequence[Device]:
    return db.scalars(_found(search).where(Device.id.between(first_id, last_id))).all()


def add_chairs(db: Db, room: Room) -> list[Device]:
    """One for each seat that has none, named after it."""
    occupied, taken = chair_names(db), _names(db)
    chairs = []
    for seat in room.seats:
        if seat.id not in occupied:
            name = f"{room.name} {seat.label}"
            choices = chain([name], (f"{name} ({number})" for number in count(2)))
            chairs.append(Device(name=next(c for c in choices if c not in taken), kind="chair", seat=seat))
    db.add_all(chairs)
    db.flush()
    return chairs


def add_headbands(db: Db, how_many: int) -> list[Device]:
    """They take the first numbers that are free."""
    taken = _names(db)
    free = (name for number in count(1) if (name := f"Headband {number}") not in taken)
    headbands = [Device(name=name, kind="headband") for name in islice(free, how_many)]
    db.add_all(headbands)
    db.flush()
    return headbands


def _names(db: Db) -> set[str]:
    return set(db.scalars(select(Device.name)))


def chair_names(db: Db) -> dict[int | None, str]:
    """By the id of the seat at which each stands."""
    return dict(db.execute(select(Device.seat_id, Device.name).join(Seat)).tuples().all())


def last_seen_times(db: Db) -> Sequence[datetime | None]:
    """One for each active device."""
    return db.scalars(select(Device.last_seen_at).filter_by(retired_at=None).where(IS_REGISTERED)).all()


def has_token(db: Db, device: Device) -> bool:
    return db.scalar(select(Credential.id).filter_by(device_id=device.id).limit(1)) is not None


def take_out_of_use(db: Db, device: Device) -> None:
    """Revokes its token, and takes it off its seat and its students."""
    device.seat = None
    credentials.revoke(db, "device", device_id=device.id)
    db.execute(update(Enrolment).filter_by(headband_id=device.id).values(headband_id=None))
