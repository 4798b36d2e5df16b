"""Chairs and headbands, and their tokens."""

from datetime import datetime
from typing import Literal

from fastapi import APIRouter, HTTPException, Request
from pydantic import Field

from ...store import audit, credentials, devices
from ...store.database import Db
from ...store.models import Account, Device, Room, Seat, now
from ...store.sessions import Conflict, update_sittings, update_sittings_at
from ..access import Admin
from ..live.tiles import is_connected
from ..sensor_recipes import Driver, commands_for, room_toml
from ..services import Tx
from .shapes import (
    FieldProblem,
    Id,
    Input,
    Name,
    Output,
    Page,
    Paged,
    Reference,
    Searched,
    Words,
    apply_changes,
    public_url,
    referenced,
)

router = APIRouter(tags=["Admin: devices"])

MAX_AT_ONCE = 500


class DeviceIn(Input):
    name: Name
    kind: Literal["chair", "headband"]
    serial: Words = ""
    seat_id: Reference | None = Field(None, description="Where a chair stands.")


class DeviceChanges(Input):
    name: Name | None = None
    serial: Words | None = None
    seat_id: Reference | None = Field(None, description="Null takes a chair off its seat.")
    retired: bool | None = None


class DeviceOut(Output):
    id: int
    name: str
    kind: str
    serial: str
    seat_id: int | None
    retired_at: datetime | None
    last_seen_at: datetime | None
    problem: str
    claim_code: str = Field("", description="On its label: what a student sends to claim it.")
    place: str = Field("", description="The room and seat.")
    connected: bool = False
    has_token: bool = False


class DeviceToken(DeviceOut):
    token: str = Field(description="Shown only now.")
    commands: dict[str, str] = Field(description="By driver: what to run beside the sensor.")


class DeviceBatch(Input):
    kind: Literal["chair", "headband"]
    room_id: Reference | None = Field(None, description="Chairs: one for each of its seats that has none.")
    count: int | None = Field(None, ge=1, le=MAX_AT_ONCE, description="Headbands: how many.")
    driver: Driver = "serial"


class RegisteredDevices(Output):
    devices: list[DeviceToken]
    room_toml: str = Field(
        description="For `hibalis ingest --config`. It holds the tokens, so it is shown only now."
    )
    labels: str = Field(description="The path of their sheet of labels.")


def shape_device(db: Db, device: Device) -> DeviceOut:
    shaped = DeviceOut.model_validate(device)
    shaped.place = f"{device.seat.room.name}, {device.seat.label}" if device.seat else ""
    shaped.connected = is_connected(device.last_seen_at, now().timestamp())
    shaped.has_token = devices.has_token(db, device)
    return shaped


def _registered(db: Db, device_id: int) -> Device:
    device = devices.registered(db, device_id)
    if device is None:
        raise HTTPException(404, "There is no such device.")
    return device


def _place(db: Db, device: Device, seat_id: int | None) -> None:
    if seat_id and device.kind != "chair":
        raise FieldProblem(
            "seat_id", "only a chair stands at a seat; a headband is given to a student in their course"
        )
    device.seat = referenced(db, Seat, seat_id, "seat_id") if seat_id else None


def _new_token(request: Request, db: Db, admin: Account, device: Device) -> DeviceToken:
    credentials.revoke(db, "device", device_id=device.id)
    token = credentials.issue(db, "device", device_id=device.id)
    audit.record(db, admin, "issued", detail=f"a token for {device.name}")
    commands = commands_for(public_url(request), token)
    return DeviceToken(**shape_device(db, device).model_dump(), token=token, commands=commands)


@router.get("/devices")
def list_devices(db: Tx, _: Admin, search: Searched, paging: Paged) -> Page[DeviceOut]:
    return paging.of(devices.matching(db, search.terms), lambda device: shape_device(db, device))


@router.post("/devices", status_code=201)
def register_device(request: Request, db: Tx, admin: Admin, body: DeviceIn) -> DeviceToken:
    device = Device(name=body.name, kind=body.kind, serial=body.serial)
    _place(db, device, body.seat_id)
    db.add(device)
    update_sittings_at(db, body.seat_id)
    return _new_token(request, db, admin, device)


def _new_devices(db: Db, body: DeviceBatch) -> list[Device]:
    if body.kind == "headband":
        if body.count is None:
            raise FieldProblem("count", "say how many headbands")
        return devices.add_headbands(db, body.count)
    if body.room_id is None:
        raise FieldProblem("room_id", "say which room")
    chairs = devices.add_chairs(db, referenced(db, Room, body.room_id, "room_id"))
    if not chairs:
        raise FieldProblem("room_id", "every seat in that room has a chair already")
    return chairs


@router.post("/devices/batch", status_code=201)
def register_devices(request: Request, db: Tx, admin: Admin, body: DeviceBatch) -> RegisteredDevices:
    """A chair for every seat of a room, or a number of headbands."""
    added = _new_devices(db, body)
    registered = [_new_token(request, db, admin, device) for device in added]
    update_sittings(db)
    return RegisteredDevices(
        devices=registered,
        room_toml=room_toml(
            public_url(request), body.driver, {device.name: device.token for device in registered}
        ),
        labels=f"/admin/labels?first={added[0].id}&last={added[-1].id}",
    )


@router.patch("/devices/{device_id}")
def change_device(db: Tx, _: Admin, device_id: Id, body: DeviceChanges) -> DeviceOut:
    """Retiring a device revokes its token, and takes it off its seat and its students."""
    device = _registered(db, device_id)
    apply_changes(device, body, handled=("seat_id",))
    if "seat_id" in body.model_fields_set:
        _place(db, device, body.seat_id)
    if device.retired_at:
        devices.take_out_of_use(db, device)
    update_sittings(db)
    return shape_device(db, device)


@router.post("/devices/{device_id}/token")
def replace_device_token(request: Request, db: Tx, admin: Admin, device_id: Id) -> DeviceToken:
    if (device := _registered(db, device_id)).retired_at:
        raise Conflict("the device is retired")
    return _new_token(request, db, admin, device)


@router.delete("/devices/{device_id}/token", status_code=204)
def revoke_device_token(db: Tx, admin: Admin, device_id: Id) -> None:
    device = _registered(db, device_id)
    credentials.revoke(db, "device", device_id=device.id)
    audit.record(db, admin, "revoked", detail=f"the token of {device.name}")
