"""Reads and changes the settings of the installation as a whole."""

from sqlalchemy import select, text

from ...core.readings import MEASURES, Measure
from .. import audit
from ..db import edits
from ..db.connection import Db
from ..models import Account, Course, Device, Enrolment, Installation, Room, Session
from .devices import IS_REGISTERED


def installation(db: Db) -> Installation:
    """Returns the settings. They are read once in a transaction, since a page asks for them many times."""
    if Installation not in db.info:
        db.info[Installation] = db.get_one(Installation, 1)
    return db.info[Installation]


def change(db: Db, changes: edits.Changes, *, by: Account) -> Installation:
    """Changes the settings, which hold at once, and logs them all as they now are."""
    own = installation(db)
    edits.apply(own, changes)
    own.measures = sorted(set(own.measures))
    detail = f"measures: {', '.join(own.measures) or 'none'}; raw signal kept {own.raw_days} days"
    if own.reading_days:
        detail += f"; readings kept {own.reading_days} days"
    if own.responsible or own.contact:
        detail += f"; responsible: {own.responsible} ({own.contact})"
    if own.lecturers_add_courses:
        detail += "; lecturers may add courses"
    audit.record(db, by, "changed_settings", detail=detail)
    return own


def allowed_measures(db: Db) -> tuple[Measure, ...]:
    allowed = installation(db).measures
    return tuple(measure for measure in MEASURES if measure in allowed)


def database_bytes(db: Db) -> int:
    return db.scalar(text("SELECT pg_database_size(current_database())"))


def first_steps(db: Db) -> dict[str, bool]:
    """Says for each step of setting up whether it has been taken."""
    evidence = {
        "rooms": select(Room.id),
        "devices": select(Device.id).where(IS_REGISTERED),
        "courses": select(Course.id),
        "students": select(Enrolment.student_id),
        "sessions": select(Session.id),
    }
    return {step: db.scalar(rows.limit(1)) is not None for step, rows in evidence.items()}
