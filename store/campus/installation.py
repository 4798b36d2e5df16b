"""The settings of the installation as a whole."""

from sqlalchemy import select, text

from ...core.readings import MEASURES, Measure
from ..db.connection import Db
from ..models import Course, Device, Enrolment, Installation, Room, Session
from .devices import IS_REGISTERED


def installation(db: Db) -> Installation:
    return db.get_one(Installation, 1)


def allowed_measures(db: Db) -> tuple[Measure, ...]:
    allowed = installation(db).measures
    return tuple(measure for measure in MEASURES if measure in allowed)


def database_bytes(db: Db) -> int:
    return db.scalar(text("SELECT pg_database_size(current_database())"))


def first_steps(db: Db) -> dict[str, bool]:
    """For each step of setting up, whether it has been taken."""
    evidence = {
        "rooms": select(Room.id),
        "devices": select(Device.id).where(IS_REGISTERED),
        "courses": select(Course.id),
        "students": select(Enrolment.student_id),
        "sessions": select(Session.id),
    }
    return {step: db.scalar(rows.limit(1)) is not None for step, rows in evidence.items()}
