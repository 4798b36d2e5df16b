"""Puts the demo's room, course, students and running session in the database."""

import math
from contextlib import closing
from datetime import timedelta
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import msgspec
from sqlalchemy import delete, func, select, update

from ...analysis.engine.offline import calibrate
from ...core.channels import check_streamable, device_kind
from ...core.errors import HibalisError
from ...core.files import write_private
from ...core.readings import BASELINE_S
from ...ingest.files import read_file
from ...ingest.simulator.classroom import BODIES, casting
from ...ingest.simulator.student import SimulatedStudent
from ...store import consent, credentials
from ...store.auth import accounts
from ...store.db.connection import Database, Db
from ...store.lectures import presenting, sessions
from ...store.models import (
    Account,
    Base,
    BaselineRow,
    Consent,
    Course,
    Device,
    Enrolment,
    Room,
    Seat,
    Session,
    Student,
    now,
)
from ...store.privacy.wording import wordings
from ..stack.stack import Stack
from .decks import store_deck
from .material import OPENING_SLIDE, PAST, TODAY
from .sensors import Past, Plan, Sensor

Row = TypeVar("Row", bound=Base)

_LINK_LIFETIME = timedelta(days=7)
_GIVEN_NAMES = (
    "Aiko Bruno Chiara Dmitri Efua Farid Greta Hiro Inès Jonas Kavya Liam Mei "
    "Nils Olga Pablo Quynh Rania Sven Tariq Uma Viktor Wanjiru Ximena Yusuf Zoë"
).split()


class Demo(NamedTuple):
    plan: Path
    links: dict[str, str]
    """The sign-in links, by their titles."""


def check_replays(files: list[Path]) -> list[Path]:
    """Check that each file can be replayed, and return their absolute paths.

    This runs before anything starts, so that a bad file fails at once.
    """
    for file in files:
        channels = read_file(file).channels
        try:
            check_streamable(channels)
        except HibalisError as error:
            raise HibalisError(f"{file} cannot be replayed: {error}") from None
    return [file.resolve() for file in files]


def set_up_demo(stack: Stack, simulated: int, replays: list[Path], *, with_history: bool) -> Demo:
    plan_file = stack.data_dir / "demo.json"
    earlier = Plan("", {})
    if plan_file.exists():
        earlier = msgspec.json.decode(plan_file.read_bytes(), type=Plan)
    with closing(Database(stack.settings.database_url)) as database, database.begin() as db:
        lecturer = _ensure(db, Account, {"username": "demo-lecturer"}, name="Demo lecturer", role="lecturer")
        course = _ensure(db, Course, {"code": "DEMO"}, name="Signals and Systems", lecturers=[lecturer])
        room = _ensure(db, Room, {"name": "Demo hall"})
        course.room_id = room.id
        for running in db.scalars(select(Session).filter_by(course=course, ended_at=None)).all():
            sessions.end_session(db, running)
        sensors = {}
        for number, device in enumerate(_seat_class(db, course, room, simulated, replays)):
            replay = str(replays[number - simulated]) if number >= simulated else None
            sensors[device.name] = Sensor(
                _token_for(db, device, earlier.sensors.get(device.name)), number, replay
            )
        past = earlier.past
        if with_history and simulated and not (past and db.get(Course, past.course_id) is course):
            past = _plan_history(db, course, room, simulated)
        session = sessions.start_session(db, course, room, title=TODAY.title, simulated=True)
        presenting.turn_to(db, session, store_deck(db, course.id, TODAY)[0].deck_id, OPENING_SLIDE)
        _store_simulated_rests(db, session, simulated)
        links = {"Dashboard": f"{stack.url}/enter/{_link_for(db, lecturer, f'/sessions/{session.id}')}"}
        for role, path in (("admin", "/admin/status"), ("researcher", "/")):
            account = _ensure(db, Account, {"username": f"demo-{role}"}, name=f"Demo {role}", role=role)
            links[role.capitalize()] = f"{stack.url}/enter/{_link_for(db, account, path)}"
        first = db.scalars(
            select(Enrolment.student_id).filter_by(course_id=course.id).order_by(Enrolment.seat_id)
        ).first()
        links["Student"] = stack.url + accounts.student_path(db, first or 0)
    write_private(plan_file, msgspec.json.encode(Plan(stack.local_url, sensors, past, course.id)))
    return Demo(plan_file, links)


def _seat_class(db: Db, course: Course, room: Room, simulated: int, replays: list[Path]) -> list[Device]:
    db.execute(delete(Enrolment).filter_by(course_id=course.id))
    db.execute(update(Device).where(Device.source != "sensor").values(seat_id=None))
    total = simulated + len(replays)
    columns = min(total, max(5, math.ceil(math.sqrt(1.5 * total))))
    devices, asked = [], wordings(db, course)
    for number in range(total):
        seat = _ensure(db, Seat, {"room_id": room.id, "row": number // columns, "column": number % columns})
        if number < simulated:
            key, name, source = _student_number(number), _name(number), "simulated"
            kind = "chair" if casting(number)[0] == "chair" else "headband"
        else:
            name = "".join(c if c.isprintable() else "?" for c in replays[number - simulated].name)
            key, source, kind = f"REPLAY-{number - simulated + 1}-{name}", "replay", "chair"
        student = _ensure(db, Student, {"number": key}, name=name)
        seat_id = seat.id if kind == "chair" else None
        device = _ensure(db, Device, {"name": key}, kind=kind, source=source, seat_id=seat_id)
        headband = device if kind == "headband" else None
        db.add(Enrolment(course=course, student=student, seat=seat, headband=headband))
        for purpose, wording in asked.items():
            consent.give(db, student.id, purpose, wording=wording.in_full)
        devices.append(device)
    return devices


def _plan_history(db: Db, course: Course, room: Room, students: int) -> Past:
    numbers = [_student_number(number) for number in range(students)]
    student_ids = list(
        db.scalars(select(Student.id).where(Student.number.in_(numbers)).order_by(Student.number))
    )
    # Backdate the consents, since a tile shows nothing from before its student's consent.
    first_week = now() - timedelta(weeks=len(PAST) + 1)
    db.execute(update(Consent).where(Consent.student_id.in_(student_ids)).values(given_at=first_week))
    session_ids = [db.scalars(select(func.nextval("sessions_id_seq"))).one() for _ in PAST]
    return Past(now(), course.id, room.id, student_ids, session_ids)


def _student_number(number: int) -> str:
    return f"SIM-{number + 1:03d}"


def _store_simulated_rests(db: Db, session: Session, simulated: int) -> None:
    """Store a baseline for each simulated student, as if the session had opened with a minute of rest.

    The real calibration computes it.
    """
    for body in range(min(simulated, BODIES)):
        rest = SimulatedStudent(casting(body)[0], "rests", seed=body).record(BASELINE_S)
        features = calibrate(rest).features
        twins = [_student_number(number) for number in range(body, simulated, BODIES)]
        for student_id in db.scalars(select(Student.id).where(Student.number.in_(twins))).all():
            baseline = BaselineRow(
                student_id=student_id,
                session_id=session.id,
                device_kind=device_kind(rest.channels),
                recorded_at=now(),
                features=features,
            )
            db.add(baseline)


def _name(number: int) -> str:
    round_number, index = divmod(number, len(_GIVEN_NAMES))
    return _GIVEN_NAMES[index] + (f" {chr(ord('A') + round_number)}." if round_number else "")


def _ensure(db: Db, model: type[Row], key: dict[str, Any], **values: Any) -> Row:
    """Find the row with this `key` or create it, set its `values`, and reinstate it if it was retired."""
    row = db.scalar(select(model).filter_by(**key)) or model(**key)
    db.add(row)
    with db.no_autoflush:
        for name, value in (values | ({"retired_at": None} if hasattr(model, "retired_at") else {})).items():
            setattr(row, name, value)
    db.flush()
    return row


def _token_for(db: Db, device: Device, earlier: Sensor | None) -> str:
    """Return the device's earlier token if it is still valid, and otherwise a new one.

    Reusing it lets the last run's spooled frames be sent.
    """
    found = earlier and credentials.find(db, earlier.token, "device")
    if earlier and found and found.device_id == device.id:
        return earlier.token
    return credentials.issue(db, "device", device_id=device.id)


def _link_for(db: Db, account: Account, path: str) -> str:
    credentials.revoke(db, "sign_in_link", account_id=account.id)
    return credentials.issue(db, "sign_in_link", lifetime=_LINK_LIFETIME, label=path, account_id=account.id)
