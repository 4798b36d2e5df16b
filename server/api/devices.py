"""Chairs and headbands, and their tokens."""

import shlex
from datetime import datetime
from typing import Literal

from fastapi import APIRouter, Request
from pydantic import Field

from ...store import audit, credentials, devices
from ...store.database import Db
from ...store.models import Account, Device, Seat, now
from ...store.sessions import Conflict, update_sittings
from ..access import Admin
from ..live.tiles import is_connected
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
    find,
    public_url,
    referenced,
)

router = APIRouter(tags=["Admin: devices"])

Driver = Literal["serial", "mindwave", "osc", "lsl", "brainflow", "simulated"]
_ARGUMENTS: dict[Driver, str] = {
    "serial": "/dev/ttyACM0 --rate 200 --map 1=Fp1:eeg:uV",
    "mindwave": "/dev/rfcomm0",
    "osc": "5000 --listen 0.0.0.0",
    "lsl": "type=EEG",
    "brainflow": "cyton --set serial_port=/dev/ttyUSB0",
    "simulated": "chair",
}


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


def shape_device(db: Db, device: Device) -> DeviceOut:
    shaped = DeviceOut.model_validate(device)
    shaped.place = f"{device.seat.room.name}, {device.seat.label}" if device.seat else ""
    shaped.connected = is_connected(device.last_seen_at, now().timestamp())
    shaped.has_token = devices.has_token(db, device)
    return shaped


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
    ending = f"--server {shlex.quote(public_url(request))} --token {token}"
    commands = {
        driver: f"hibalis ingest {driver} {arguments} {ending}" for driver, arguments in _ARGUMENTS.items()
    }
    return DeviceToken(**shape_device(db, device).model_dump(), token=token, commands=commands)


@router.get("/devices")
def list_devices(db: Tx, _: Admin, search: Searched, paging: Paged) -> Page[DeviceOut]:
    return paging.of(devices.matching(db, search.terms), lambda device: shape_device(db, device))


@router.post("/devices", status_code=201)
def register_device(request: Request, db: Tx, admin: Admin, body: DeviceIn) -> DeviceToken:
    device = Device(name=body.name, kind=body.kind, serial=body.serial)
    _place(db, device, body.seat_id)
    db.add(device)
    update_sittings(db)
    return _new_token(request, db, admin, device)


@router.patch("/devices/{device_id}")
def change_device(db: Tx, _: Admin, device_id: Id, body: DeviceChanges) -> DeviceOut:
    """Retiring a device revokes its token, and takes it off its seat and its students."""
    device = find(db, Device, device_id)
    apply_changes(device, body, handled=("seat_id",))
    if "seat_id" in body.model_fields_set:
        _place(db, device, body.seat_id)
    if device.retired_at:
        devices.take_out_of_use(db, device)
    update_sittings(db)
    return shape_device(db, device)


@router.post("/devices/{device_id}/token")
def replace_device_token(request: Request, db: Tx, admin: Admin, device_id: Id) -> DeviceToken:
    if (device := find(db, Device, device_id)).retired_at:
        raise Conflict("the device is retired")
    return _new_token(request, db, admin, device)


@router.delete("/devices/{device_id}/token", status_code=204)
def revoke_device_token(db: Tx, admin: Admin, device_id: Id) -> None:
    device = find(db, Device, device_id)
    credentials.revoke(db, "device", device_id=device.id)
    audit.record(db, admin, "revoked", detail=f"the token of {device.name}")
