"""Chairs and headbands."""

from collections.abc import Sequence
from datetime import datetime

from sqlalchemy import select, update

from . import credentials
from .database import Db
from .listing import Listing, Search, as_people_count
from .models import Credential, Device, Enrolment, Seat


def matching(db: Db, search: Search) -> Listing[Device]:
    return Listing(db, search.among(Device, Device.name, Device.serial, Device.kind))


def active_headbands(db: Db) -> Sequence[Device]:
    return db.scalars(
        select(Device).filter_by(kind="headband", retired_at=None).order_by(as_people_count(Device.name))
    ).all()


def chair_names(db: Db) -> dict[int | None, str]:
    """By the id of the seat at which each stands."""
    return dict(db.execute(select(Device.seat_id, Device.name).join(Seat)).tuples().all())


def last_seen_times(db: Db) -> Sequence[datetime | None]:
    """One for each active device."""
    return db.scalars(select(Device.last_seen_at).filter_by(retired_at=None)).all()


def has_token(db: Db, device: Device) -> bool:
    return db.scalar(select(Credential.id).filter_by(device_id=device.id).limit(1)) is not None


def take_out_of_use(db: Db, device: Device) -> None:
    """Revokes its token, and takes it off its seat and its students."""
    device.seat = None
    credentials.revoke(db, "device", device_id=device.id)
    db.execute(update(Enrolment).filter_by(headband_id=device.id).values(headband_id=None))
