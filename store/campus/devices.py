"""Finds, registers and changes chairs and headbands."""

from collections.abc import Sequence
from datetime import datetime
from itertools import chain, count, islice

from sqlalchemy import Select, or_, select, update

from ...core.errors import Conflict, FieldProblem
from .. import audit, credentials, short_codes
from ..db import edits
from ..db.connection import Db
from ..db.listing import Listing, Search, as_people_count
from ..models import OWN, Account, Credential, Device, Enrolment, Room, Seat
from ..occupancy.sittings import lock_seating, update_sittings, update_sittings_at

IS_REGISTERED = Device.kind != OWN
"""Students' own sensors are not the admin's to see or change, nor anyone's to claim."""


def registered(db: Db, device_id: int) -> Device | None:
    return db.scalar(select(Device).filter_by(id=device_id).where(IS_REGISTERED))


def _found(search: Search) -> Select[Device]:
    """Finds devices by words, or by a label's whole code: a part of one would match others by chance."""
    by_words = search.within(select(Device.id), Device.name, Device.serial, Device.kind)
    by_code = Device.claim_code == short_codes.as_stored("".join(search.words))
    listed = search._replace(words=()).among(Device, Device.name)
    return listed.where(IS_REGISTERED, or_(Device.id.in_(by_words), by_code))


def matching(db: Db, search: Search) -> Listing[Device]:
    return Listing(db, _found(search))


def active_headbands(db: Db) -> Sequence[Device]:
    return db.scalars(
        select(Device).filter_by(kind="headband", retired_at=None).order_by(as_people_count(Device.name))
    ).all()


def to_label(db: Db, search: Search, first_id: int, last_id: int, room_id: int | None) -> Sequence[Device]:
    found = _found(search).where(Device.id.between(first_id, last_id))
    if room_id:
        found = found.join(Device.seat).where(Seat.room_id == room_id)
    return db.scalars(found).all()


def add(db: Db, *, name: str, kind: str, serial: str, seat_id: int | None, by: Account) -> Device:
    device = Device(name=name, kind=kind, serial=serial)
    device.seat = _seat_for(db, device, seat_id)
    _register(db, [device], by=by)
    update_sittings_at(db, seat_id)
    return device


def add_chairs(db: Db, room: Room, *, by: Account) -> list[Device]:
    """Registers one for each seat that has none, named after it."""
    occupied, taken = chair_names(db), _names(db)
    chairs = []
    for seat in room.seats:
        if seat.id not in occupied:
            name = f"{room.name} {seat.label}"
            choices = chain([name], (f"{name} ({number})" for number in count(2)))
            chairs.append(Device(name=next(c for c in choices if c not in taken), kind="chair", seat=seat))
    if not chairs:
        raise FieldProblem("room_id", "every seat in that room has a chair already")
    _register(db, chairs, by=by)
    update_sittings(db)
    return chairs


def add_headbands(db: Db, how_many: int, *, by: Account) -> list[Device]:
    """Adds headbands, named with the first numbers that are free."""
    taken = _names(db)
    free = (name for number in count(1) if (name := f"Headband {number}") not in taken)
    headbands = [Device(name=name, kind="headband") for name in islice(free, how_many)]
    _register(db, headbands, by=by)
    return headbands


def _register(db: Db, devices: Sequence[Device], *, by: Account) -> None:
    db.add_all(devices)
    db.flush()
    for device in devices:
        audit.record_changes(db, by, "changed_device", device.name, ["added"])


def _names(db: Db) -> set[str]:
    return set(db.scalars(select(Device.name)))


def chair_names(db: Db) -> dict[int | None, str]:
    """Returns the chairs' names, by the id of the seat at which each stands."""
    return dict(db.execute(select(Device.seat_id, Device.name).join(Device.seat)).tuples().all())


def chairs_by_room(db: Db) -> dict[str, list[Device]]:
    """Returns the chairs that stand in each room in use, by the room's name."""
    standing = (
        select(Room.name, Device).join(Seat, Seat.id == Device.seat_id).join(Room, Room.id == Seat.room_id)
    )
    in_use = standing.where(Room.retired_at.is_(None), Device.retired_at.is_(None))
    by_room: dict[str, list[Device]] = {}
    for room, chair in db.execute(in_use.order_by(as_people_count(Room.name))):
        by_room.setdefault(room, []).append(chair)
    return by_room


def last_seen_times(db: Db) -> Sequence[datetime | None]:
    """Returns when each active device was last connected."""
    return db.scalars(select(Device.last_seen_at).filter_by(retired_at=None).where(IS_REGISTERED)).all()


def has_token(db: Db, device: Device) -> bool:
    return db.scalar(select(Credential.id).filter_by(device_id=device.id).limit(1)) is not None


def replace_token(db: Db, device: Device, *, by: Account) -> str:
    """Returns a new token. The earlier one stops working."""
    db.refresh(device, with_for_update={"key_share": True})
    if device.retired_at:
        raise Conflict("the device is retired")
    credentials.revoke(db, "device", device_id=device.id)
    audit.record(db, by, "issued", detail=f"a token for {device.name}")
    return credentials.issue(db, "device", device_id=device.id)


def replace_tokens_in(db: Db, room: Room, *, by: Account) -> dict[Device, str]:
    """Returns a new token for each of the room's chairs, in the order of their seats."""
    in_room = select(Device).join(Device.seat).where(Seat.room_id == room.id)
    chairs = db.scalars(in_room.order_by(Seat.row, Seat.column)).all()
    if not chairs:
        raise Conflict("this room has no chairs; register them first")
    return {chair: replace_token(db, chair, by=by) for chair in chairs}


def revoke_token(db: Db, device: Device, *, by: Account) -> None:
    credentials.revoke(db, "device", device_id=device.id)
    audit.record(db, by, "revoked", detail=f"the token of {device.name}")


def change(db: Db, device: Device, changes: edits.Changes, *, by: Account) -> None:
    """Edits, moves, retires or restores a device. Restoring gives back its place, but not its token."""
    lock_seating(db)
    db.refresh(device, with_for_update={"key_share": True})
    was_retired, stood_at = device.retired_at is not None, _place_of(device)
    changed = edits.apply(device, changes, handled=("seat_id",))
    if was_retired and not device.retired_at:
        _put_back(db, device)
    if "seat_id" in changes:
        device.seat = _seat_for(db, device, changes["seat_id"])
    if device.retired_at:
        _take_out_of_use(db, device)
    changed += edits.in_words("seat", stood_at, _place_of(device))
    update_sittings(db)
    audit.record_changes(db, by, "changed_device", device.name, changed)


def _place_of(device: Device) -> str | None:
    return device.seat.name if device.seat else None


def _seat_for(db: Db, device: Device, seat_id: int | None) -> Seat | None:
    if seat_id is None:
        return None
    if device.kind != "chair":
        raise FieldProblem(
            "seat_id", "only a chair stands at a seat; a headband is given to a student in their course"
        )
    return edits.referenced(db, Seat, seat_id, "seat_id")


def _take_out_of_use(db: Db, device: Device) -> None:
    """Revokes its token, and takes it off its seat and its students, which are remembered."""
    if device.seat:
        device.former_seat_id, device.seat = device.seat.id, None
    credentials.revoke(db, "device", device_id=device.id)
    wearers = update(Enrolment).filter_by(headband_id=device.id)
    db.execute(wearers.values(headband_id=None, former_headband_id=device.id))


def _put_back(db: Db, device: Device) -> None:
    """Gives it back to its seat and its students, unless another device has taken its place there."""
    if device.former_seat_id and device.former_seat_id not in chair_names(db):
        device.seat = db.get(Seat, device.former_seat_id)
    device.former_seat_id = None
    wearers = update(Enrolment).filter_by(former_headband_id=device.id)
    db.execute(wearers.filter_by(headband_id=None).values(headband_id=device.id))
    db.execute(wearers.values(former_headband_id=None))
