"""Routes for the installation's settings, its status, and the audit log."""

import contextlib
import time
from datetime import datetime
from importlib.metadata import version

from fastapi import APIRouter, Request
from pydantic import Field

from ....core.bus.connection import BUS_ERRORS
from ....core.bus.leases import workers_on
from ....core.readings import Measure
from ....store import audit
from ....store.campus import devices
from ....store.campus.installation import change, database_bytes, installation
from ....store.db.connection import Db
from ....store.lectures import sessions
from ....store.models import AuditEvent, Device
from ....store.signal import disk_forecast
from ...auth.access import Admin
from ...http.schemas import Input, Output, Page, Paged, Searched, Words, changes_in
from ...live.tiles import is_connected
from ...monitoring.diagnostics import troubles_of
from ...services import Tx, services_of
from ..schemas import RawDays

router = APIRouter(tags=["Admin: installation"])


class InstallationOut(Output):
    measures: list[Measure]
    raw_days: int
    reading_days: int | None
    responsible: str
    contact: str
    lecturers_add_courses: bool = False


class InstallationChanges(Input):
    measures: list[Measure] | None = Field(None, description="What may be computed. It holds at once.")
    raw_days: RawDays | None = None
    reading_days: int | None = Field(
        None, ge=1, le=36500, description="How long readings and answers are kept. Null is until erasure."
    )
    responsible: Words | None = Field(None, description="Who answers for the data. Students are told.")
    contact: Words | None = None
    lecturers_add_courses: bool | None = Field(None, description="Lecturers may add courses of their own.")


class Worker(Output):
    role: str
    name: str
    alive: bool
    shards: int
    recordings: int
    lag_s: float


class RoomReadiness(Output):
    name: str
    chairs: int
    chairs_ready: int = Field(description="Those that are connected and report no problem.")


class Status(Output):
    version: str = version("hibalis")
    devices: int
    devices_connected: int
    sessions_running: int
    database_bytes: int
    bus_bytes: int | None = Field(default=None, description="Null while the bus can't be reached.")
    shortage: str = Field(default="", description="Why new devices are being refused, if they are.")
    workers: list[Worker] = Field(default_factory=list)
    problems: list[str] = Field(
        default_factory=list, description="Why signal is not being stored or analysed."
    )
    warnings: list[str] = Field(default_factory=list)
    disk_free_bytes: int = 0
    disk_days_left: float | None = Field(default=None, description="Null while the database doesn't grow.")
    rooms: list[RoomReadiness] = Field(default_factory=list, description="The rooms that have chairs.")


class AuditOut(Output):
    id: int
    at: datetime
    who: str
    action: str
    student: str | None
    session_id: int | None
    detail: str


@router.get("/installation")
def get_installation(db: Tx, _: Admin) -> InstallationOut:
    return InstallationOut.model_validate(installation(db))


@router.patch("/installation")
def change_installation(db: Tx, admin: Admin, body: InstallationChanges) -> InstallationOut:
    changes = changes_in(body, nullable=("reading_days",))
    return InstallationOut.model_validate(change(db, changes, by=admin))


def _readiness(room: str, chairs: list[Device]) -> RoomReadiness:
    now = time.time()
    ready = [chair for chair in chairs if is_connected(chair.last_seen_at, now) and not chair.problem]
    return RoomReadiness(name=room, chairs=len(chairs), chairs_ready=len(ready))


def _stored_status(db: Db, free_bytes: int) -> Status:
    seen = devices.last_seen_times(db)
    return Status(
        rooms=[_readiness(room, chairs) for room, chairs in devices.chairs_by_room(db).items()],
        devices=len(seen),
        devices_connected=sum(is_connected(at, time.time()) for at in seen),
        sessions_running=len(sessions.running_sessions(db)),
        database_bytes=database_bytes(db),
        disk_free_bytes=free_bytes,
        disk_days_left=(days := disk_forecast.days_left(db, free_bytes)),
        warnings=disk_forecast.warnings_of(days),
    )


@router.get("/status")
async def get_status(request: Request, _: Admin) -> Status:
    services = services_of(request)
    status = await services.database.run(_stored_status, services.capacity.disk_free_bytes)
    status.problems = [trouble.words for trouble in troubles_of(services, has_database=True)]
    status.bus_bytes, status.shortage = services.capacity.bus_bytes, services.capacity.shortage
    with contextlib.suppress(*BUS_ERRORS):
        status.workers = [
            Worker(**w._replace(lag_s=round(w.lag_s, 2))._asdict()) for w in await workers_on(services.bus)
        ]
    return status


def _shape_event(event: AuditEvent) -> AuditOut:
    student = f"{event.student.name} ({event.student.number})" if event.student else None
    return AuditOut(
        id=event.id,
        at=event.at,
        who=audit.actor_name(event),
        action=event.action,
        student=student,
        session_id=event.session_id,
        detail=event.detail,
    )


@router.get("/audit")
def list_audit_events(db: Tx, _: Admin, search: Searched, paging: Paged) -> Page[AuditOut]:
    """Lists the audit log, newest first."""
    return paging.of(audit.matching(db, search.terms), _shape_event)
