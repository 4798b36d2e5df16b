"""Routes for registering chairs and headbands, and issuing their tokens."""

from datetime import datetime
from typing import Literal

from fastapi import APIRouter, HTTPException, Request
from pydantic import Field

from ....store.campus import devices
from ....store.db.connection import Db
from ....store.models import Account, Device, Room, now
from ...auth.access import Admin
from ...http.schemas import (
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
    changes_in,
    find,
    public_url,
    referenced,
)
from ...live.tiles import is_connected
from ...services import Tx
from .sensor_recipes import Driver, commands_for, room_toml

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


class RoomFileIn(Input):
    driver: Driver = "serial"


class RegisteredDevices(Output):
    devices: list[DeviceToken]
    room_toml: str = Field(
        description="For `hibalis ingest --config`. It holds the tokens, so it is shown only now."
    )
    labels: str = Field(description="The path of their sheet of labels.")


def shape_device(db: Db, device: Device) -> DeviceOut:
    shaped = DeviceOut.model_validate(device)
    shaped.place = device.seat.name if device.seat else ""
    shaped.connected = is_connected(device.last_seen_at, now().timestamp())
    shaped.has_token = devices.has_token(db, device)
    return shaped


def _registered(db: Db, device_id: int) -> Device:
    device = devices.registered(db, device_id)
    if device is None:
        raise HTTPException(404, "There is no such device.")
    return device


def _with_token(request: Request, db: Db, device: Device, token: str) -> DeviceToken:
    commands = commands_for(public_url(request), token)
    return DeviceToken(**shape_device(db, device).model_dump(), token=token, commands=commands)


def _with_room_file(
    request: Request, db: Db, tokens: dict[Device, str], driver: Driver, *, labels: str
) -> RegisteredDevices:
    by_name = {device.name: token for device, token in tokens.items()}
    return RegisteredDevices(
        devices=[_with_token(request, db, device, token) for device, token in tokens.items()],
        room_toml=room_toml(public_url(request), driver, by_name),
        labels=f"/admin/labels?{labels}",
    )


@router.get("/devices")
def list_devices(db: Tx, _: Admin, search: Searched, paging: Paged) -> Page[DeviceOut]:
    return paging.of(devices.matching(db, search.terms), lambda device: shape_device(db, device))


@router.post("/devices", status_code=201)
def register_device(request: Request, db: Tx, admin: Admin, body: DeviceIn) -> DeviceToken:
    device = devices.add(db, **body.model_dump(), by=admin)
    return _with_token(request, db, device, devices.replace_token(db, device, by=admin))


def _new_devices(db: Db, admin: Account, body: DeviceBatch) -> list[Device]:
    if body.kind == "headband":
        if body.count is None:
            raise FieldProblem("count", "say how many headbands")
        return devices.add_headbands(db, body.count, by=admin)
    if body.room_id is None:
        raise FieldProblem("room_id", "say which room")
    return devices.add_chairs(db, referenced(db, Room, body.room_id, "room_id"), by=admin)


@router.post("/devices/batch", status_code=201)
def register_devices(request: Request, db: Tx, admin: Admin, body: DeviceBatch) -> RegisteredDevices:
    """Registers a chair for every seat of a room, or a number of headbands."""
    added = _new_devices(db, admin, body)
    tokens = {device: devices.replace_token(db, device, by=admin) for device in added}
    return _with_room_file(
        request, db, tokens, body.driver, labels=f"first={added[0].id}&last={added[-1].id}"
    )


@router.post("/rooms/{room_id}/file")
def replace_room_file(
    request: Request, db: Tx, admin: Admin, room_id: Id, body: RoomFileIn
) -> RegisteredDevices:
    """Makes the room's room.toml again, with a new token for each of its chairs. The earlier ones stop working."""
    tokens = devices.replace_tokens_in(db, find(db, Room, room_id), by=admin)
    return _with_room_file(request, db, tokens, body.driver, labels=f"room={room_id}")


@router.patch("/devices/{device_id}")
def change_device(db: Tx, admin: Admin, device_id: Id, body: DeviceChanges) -> DeviceOut:
    """Changes, retires or restores a device.

    Retiring a device revokes its token, and takes it off its seat and its students. Restoring it gives those back,
    unless another device has taken its place. It then needs a new token.
    """
    device = _registered(db, device_id)
    devices.change(db, device, changes_in(body, nullable=("seat_id",)), by=admin)
    return shape_device(db, device)


@router.post("/devices/{device_id}/token")
def replace_device_token(request: Request, db: Tx, admin: Admin, device_id: Id) -> DeviceToken:
    device = _registered(db, device_id)
    return _with_token(request, db, device, devices.replace_token(db, device, by=admin))


@router.delete("/devices/{device_id}/token", status_code=204)
def revoke_device_token(db: Tx, admin: Admin, device_id: Id) -> None:
    devices.revoke_token(db, _registered(db, device_id), by=admin)
