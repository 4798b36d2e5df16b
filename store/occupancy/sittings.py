"""Keeps sittings true to the roster. A sitting is one student on one device for an unbroken span."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from sqlalchemy import Select, select, text

from ...core import topics
from ..db.announcements import announce
from ..db.connection import Db
from ..models import (
    Claim,
    Enrolment,
    Session,
    Sitting,
    now,
)
from .claim_validity import settle_claims, settle_claims_of
from .own_sensor_validity import settle_own_sensors, settle_own_sensors_of
from .places import roster

_SEATING_LOCK = 0x53454154


def update_sittings(db: Db) -> None:
    """Ends and begins sittings, so that from this instant they match the rosters.

    Every command that can change who is recorded on what calls it. Where two running sessions want one student or
    one device, the earlier keeps it.
    """
    db.flush()
    lock_seating(db)
    settle_claims(db)
    settle_own_sensors(db)
    wishes = _wanted_sittings(db, select(Session))
    _make_sittings(db, wishes, db.scalars(select(Sitting).filter_by(ended_at=None)).all())


def update_sittings_of(db: Db, student_ids: Collection[int]) -> None:
    """Updates the sittings of some students, at a cost that does not grow with the campus.

    It is enough after a change to the enrolments, places, claims, own sensors or consents of these students alone.
    """
    db.flush()
    announce(db, topics.SIGNAL)
    lock_seating(db)
    settle_claims_of(db, student_ids)
    settle_own_sensors_of(db, student_ids)
    follow_places_of(db, student_ids)


def follow_places_of(db: Db, student_ids: Collection[int]) -> None:
    """Ends and begins some students' sittings, to match their places.

    The caller holds the seating lock, and knows that these students' claims and own sensors are valid.
    """
    db.flush()
    announce(db, *map(topics.student, student_ids))
    their_courses = select(Enrolment.course_id).where(Enrolment.student_id.in_(student_ids))
    wishes = _wanted_sittings(db, select(Session).where(Session.course_id.in_(their_courses)), student_ids)
    their_sittings = select(Sitting).filter_by(ended_at=None).where(Sitting.student_id.in_(student_ids))
    present = db.scalars(their_sittings).all()
    device_ids = {each.device_id for each in (*wishes, *present)}
    if not device_ids:
        return
    if _is_any_wanted(db, device_ids, except_by=student_ids):
        update_sittings(db)
    else:
        _make_sittings(db, wishes, present)


def update_sittings_at(db: Db, seat_id: int | None) -> None:
    """Updates the sittings after a new device was put at this seat, or at none."""
    db.flush()
    if seat_id is None:
        return
    lock_seating(db)
    running = select(Session.course_id).filter_by(ended_at=None)
    seated = select(Enrolment.student_id).filter_by(seat_id=seat_id).where(Enrolment.course_id.in_(running))
    if student_ids := db.scalars(seated).all():
        update_sittings_of(db, student_ids)


class _WantedSitting(NamedTuple):
    session_id: int
    student_id: int
    device_id: int


def _wanted_sittings(
    db: Db, sessions: Select[Session], student_ids: Collection[int] | None = None
) -> list[_WantedSitting]:
    """Returns the sittings that the rosters call for, those of the earliest session first."""
    recording = sessions.filter_by(ended_at=None, paused_at=None).order_by(Session.id)
    return [
        _WantedSitting(session.id, place.student_id, place.device_id)
        for session in db.scalars(recording).all()
        for place in roster(db, session, student_ids)
        if place.may_record and place.device_id is not None
    ]


def _is_any_wanted(db: Db, device_ids: Collection[int], *, except_by: Collection[int]) -> bool:
    """True if another student has a right to one of the devices.

    A seat is one student's, and a room one session's, so only a headband or a claim can be contested.
    """
    planned = select(Enrolment).join(Session, Session.course_id == Enrolment.course_id)
    planned = planned.where(
        Session.ended_at.is_(None),
        Enrolment.headband_id.in_(device_ids),
        Enrolment.student_id.not_in(except_by),
    )
    claimed = select(Claim).filter_by(status="held")
    claimed = claimed.where(Claim.device_id.in_(device_ids), Claim.student_id.not_in(except_by))
    return bool(db.scalar(select(planned.exists() | claimed.exists())))


def _make_sittings(db: Db, wishes: Sequence[_WantedSitting], present: Sequence[Sitting]) -> None:
    """Ends those of the `present` sittings that are no longer wanted, and begins those that are missing."""
    wanted: set[_WantedSitting] = set()
    students: set[int] = set()
    devices: set[int] = set()
    for wish in wishes:
        if wish.student_id not in students and wish.device_id not in devices:
            wanted.add(wish)
            students.add(wish.student_id)
            devices.add(wish.device_id)
    instant = now()
    for sitting in present:
        granted = _WantedSitting(sitting.session_id, sitting.student_id, sitting.device_id)
        if granted not in wanted:
            sitting.ended_at = instant
        wanted.discard(granted)
    db.flush()
    db.add_all(Sitting(**wish._asdict(), began_at=instant) for wish in sorted(wanted))
    db.flush()


def lock_seating(db: Db) -> None:
    """Makes changes to who is on which device take turns, each until its transaction ends."""
    db.execute(text("SELECT pg_advisory_xact_lock(:key)"), {"key": _SEATING_LOCK})
