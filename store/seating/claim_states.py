"""Describes claims and requests to join, as the students and the lecturer are shown them."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from sqlalchemy import select
from sqlalchemy.orm import joinedload

from ..db.connection import Db
from ..models import Claim, Device, Session
from ..occupancy.claim_validity import has_lapsed
from . import claims, joining


@dataclass
class ClaimedDevice:
    name: str
    kind: str
    seat: str


@dataclass
class OwnRequest:
    device: ClaimedDevice
    code: str
    status: str


@dataclass
class OwnClaim:
    device: ClaimedDevice | None = None
    session_id: int | None = None
    asked_of_you: int | None = None
    request: OwnRequest | None = None


@dataclass
class Joiner:
    id: int
    name: str
    ticket: str
    is_new: bool


@dataclass
class DeviceRequest:
    id: int
    device: ClaimedDevice
    asker: str | None
    holder: str | None
    holder_objects: bool


@dataclass
class Requests:
    to_join: list[Joiner]
    for_devices: list[DeviceRequest]


def _describe(device: Device) -> ClaimedDevice:
    return ClaimedDevice(device.name, device.kind, device.seat.label if device.seat else "")


def of_students(db: Db, student_ids: Collection[int]) -> dict[int, OwnClaim]:
    """Returns what each student holds and has asked for. One query serves a whole hall."""
    their_devices = select(Claim.device_id).where(Claim.student_id.in_(student_ids))
    on_their_devices = (
        select(Claim).where(Claim.device_id.in_(their_devices), ~has_lapsed()).order_by(Claim.id)
    )
    found = db.scalars(on_their_devices.options(joinedload(Claim.device).joinedload(Device.seat))).all()
    held_ids = {claim.device_id for claim in found if claim.status == "held"}
    first_asked = {claim.device_id: claim.id for claim in reversed(found) if claim.status == "asked"}

    states = {student_id: OwnClaim() for student_id in student_ids}
    for claim in found:
        state = states.get(claim.student_id)
        if state and claim.status == "held":
            state.device, state.session_id = _describe(claim.device), claim.session_id
            state.asked_of_you = first_asked.get(claim.device_id)
        elif state:
            status = claim.status if claim.device_id in held_ids else "free"
            state.request = OwnRequest(_describe(claim.device), claim.device.claim_code, status)
    return states


def put_to_lecturer(db: Db, session: Session, names: Mapping[int, str]) -> Requests:
    """Returns who waits for the lecturer's word. `names` has the students who may be named, by id."""
    to_join = [
        Joiner(asked.id, asked.name, asked.shown_ticket, is_new=asked.student_id is None)
        for asked in joining.waiting(db, session)
    ]
    for_devices = [
        DeviceRequest(
            id=request.id,
            device=_describe(request.device),
            asker=names.get(request.student_id),
            holder=names.get(held.student_id),
            holder_objects=request.status == "kept",
        )
        for request in claims.put_to_lecturer(db, session)
        if (held := claims.hold_on(db, request.device))
    ]
    return Requests(to_join, for_devices)
