"""Finds, starts, pauses and ends sessions."""

from collections.abc import Sequence
from datetime import timedelta

from sqlalchemy import select

from ...core.errors import Conflict
from ..db.connection import Db
from ..db.listing import Listing
from ..models import (
    Account,
    Course,
    Device,
    Enrolment,
    Room,
    Seat,
    Session,
    now,
)
from ..occupancy.sittings import lock_seating, update_sittings
from . import agenda, presenting
from .presses import take_turn

LONGEST_SESSION = timedelta(hours=12)


def running_sessions(db: Db) -> Sequence[Session]:
    """Returns the sessions that have not ended, including paused ones."""
    return db.scalars(select(Session).filter_by(ended_at=None)).all()


def of_lecturer(db: Db, lecturer: Account, *, course_id: int | None = None) -> Listing[Session]:
    """Lists the sessions of a lecturer's courses, newest first."""
    own = select(Session).join(Course).where(Course.lecturers.contains(lecturer))
    if course_id:
        own = own.where(Course.id == course_id)
    return Listing(db, own.order_by(Session.started_at.desc(), Session.id))


def any_simulated(db: Db, session_ids: Sequence[int]) -> bool:
    return bool(db.scalar(select(Session.id).where(Session.id.in_(session_ids), Session.simulated).limit(1)))


def ended_in(db: Db, course: Course, *, limit: int) -> Sequence[Session]:
    """Returns the course's ended sessions, newest first."""
    ended = select(Session).filter_by(course_id=course.id).where(Session.ended_at.is_not(None))
    return db.scalars(ended.order_by(Session.started_at.desc(), Session.id).limit(limit)).all()


def earlier_than(db: Db, session: Session, *, limit: int) -> Sequence[Session]:
    """Returns the earlier sessions of the same course, newest first."""
    same_course = select(Session).filter_by(course_id=session.course_id)
    earlier = same_course.where(Session.started_at < session.started_at)
    return db.scalars(earlier.order_by(Session.started_at.desc()).limit(limit)).all()


def start_session(
    db: Db,
    course: Course,
    room: Room,
    *,
    title: str = "",
    simulated: bool = False,
    deck_id: int | None = None,
) -> Session:
    lock_seating(db)
    for running in running_sessions(db):
        if running.course_id == course.id:
            raise Conflict(f"{course.name} already has a session running; end that one first")
        if running.room_id == room.id:
            raise Conflict(f"another session is running in {room.name}")
    simulated = simulated or _has_simulated_sensors(db, course, room)
    session = Session(course=course, room=room, title=title, simulated=simulated)
    session.class_figures_only = course.class_figures_only
    db.add(session)
    update_sittings(db)
    if deck_id:
        presenting.turn_to(db, session, deck_id, 1)
    return session


def _has_simulated_sensors(db: Db, course: Course, room: Room) -> bool:
    """Whether the demo plays any of the room's chairs or the course's headbands."""
    seats = select(Seat.id).filter_by(room_id=room.id)
    headbands = select(Enrolment.headband_id).filter_by(course_id=course.id)
    # With an OR in one query, Postgres would read every device of the campus.
    sources = select(Device.source)
    in_use = sources.where(Device.seat_id.in_(seats)).union(sources.where(Device.id.in_(headbands)))
    return any(source != "sensor" for source in db.scalars(in_use))


def set_paused(db: Db, session: Session, paused: bool) -> None:
    """Pauses or resumes a session. No signal is taken in during a pause."""
    session.require_not_ended()
    agenda.lay_due_markers(db, session)
    if session.agenda_at and session.paused_at and not paused:
        session.agenda_at += now() - session.paused_at
    session.paused_at = (session.paused_at or now()) if paused else None
    if paused and session.baseline_at and session.baseline_at > now() - timedelta(seconds=session.baseline_s):
        session.baseline_at = None
    update_sittings(db)


def start_agenda(db: Db, session: Session) -> None:
    take_turn(db, session)
    session.require_running()
    if session.agenda_at:
        raise Conflict("the agenda is running already")
    agenda.start(db, session)


def end_session(db: Db, session: Session) -> None:
    agenda.stop(db, session)
    session.ended_at = session.ended_at or now()
    session.paused_at = None
    update_sittings(db)
