"""Starting, pausing and ending sessions, and keeping sittings true to the roster."""

from collections.abc import Collection, Sequence
from datetime import timedelta
from typing import NamedTuple

from sqlalchemy import Select, select, text

from ..core import topics
from ..core.errors import HibalisError
from . import agenda
from .announcements import announce
from .claim_upkeep import settle_claims, settle_claims_of
from .database import Db
from .listing import Listing
from .models import (
    Account,
    Claim,
    Course,
    Device,
    Enrolment,
    Recording,
    Room,
    Seat,
    Session,
    Sitting,
    Student,
    now,
)
from .own_sensor_upkeep import settle_own_sensors, settle_own_sensors_of
from .presses import take_turn
from .roster import roster

_SEATING_LOCK = 0x53454154


class Conflict(HibalisError):
    """The request is sound, but things are not in a state that allows it."""


def running_sessions(db: Db) -> Sequence[Session]:
    """Paused ones too."""
    return db.scalars(select(Session).filter_by(ended_at=None)).all()


def running_session_id(db: Db, student: Student) -> int | None:
    return running_session_ids(db, [student.id]).get(student.id)


def running_session_ids(db: Db, student_ids: Collection[int]) -> dict[int, int]:
    """Returns each student's running session. Of several, it is the one where they hold a device, or the earliest."""
    enrolled = select(Enrolment.student_id, Session.id).join(
        Session, Session.course_id == Enrolment.course_id
    )
    active = enrolled.join(Student).where(Student.id.in_(student_ids), Student.retired_at.is_(None))
    claimed_in = select(Claim.id).filter_by(session_id=Session.id, student_id=Student.id, status="held")
    best_last = active.where(Session.ended_at.is_(None)).order_by(claimed_in.exists(), Session.id.desc())
    return dict(db.execute(best_last).tuples().all())


def of_lecturer(db: Db, lecturer: Account, *, course_id: int | None = None) -> Listing[Session]:
    """Newest first."""
    own = select(Session).join(Course).where(Course.lecturers.contains(lecturer))
    if course_id:
        own = own.where(Course.id == course_id)
    return Listing(db, own.order_by(Session.started_at.desc(), Session.id))


def of_student(db: Db, student: Student) -> Listing[Session]:
    """Those in which the student was recorded, newest first."""
    recorded_in = select(Recording.session_id).filter_by(student_id=student.id)
    own = select(Session).where(Session.id.in_(recorded_in))
    return Listing(db, own.order_by(Session.started_at.desc(), Session.id))


def any_simulated(db: Db, session_ids: Sequence[int]) -> bool:
    return bool(db.scalar(select(Session.id).where(Session.id.in_(session_ids), Session.simulated).limit(1)))


def ended_in(db: Db, course: Course, *, limit: int) -> Sequence[Session]:
    """Newest first."""
    ended = select(Session).filter_by(course_id=course.id).where(Session.ended_at.is_not(None))
    return db.scalars(ended.order_by(Session.started_at.desc(), Session.id).limit(limit)).all()


def earlier_than(db: Db, session: Session, *, limit: int) -> Sequence[Session]:
    """Of the same course, newest first."""
    same_course = select(Session).filter_by(course_id=session.course_id)
    earlier = same_course.where(Session.started_at < session.started_at)
    return db.scalars(earlier.order_by(Session.started_at.desc()).limit(limit)).all()


def start_session(db: Db, course: Course, room: Room, *, title: str = "", simulated: bool = False) -> Session:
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
    return session


def _has_simulated_sensors(db: Db, course: Course, room: Room) -> bool:
    """Whether the demo plays any of the room's chairs or the course's headbands."""
    seats = select(Seat.id).filter_by(room_id=room.id)
    headbands = select(Enrolment.headband_id).filter_by(course_id=course.id)
    in_use = select(Device).where(Device.seat_id.in_(seats) | Device.id.in_(headbands))
    return bool(db.scalar(select(in_use.where(Device.source != "sensor").exists())))


def require_running(session: Session) -> None:
    if session.status == "ended":
        raise Conflict("the session has ended")
    if session.status == "paused":
        raise Conflict("the session is paused")


def set_paused(db: Db, session: Session, paused: bool) -> None:
    """Nothing is taken in during a pause."""
    if session.ended_at:
        raise Conflict("the session has ended")
    agenda.lay_due_markers(db, session)
    if session.agenda_at and session.paused_at and not paused:
        session.agenda_at += now() - session.paused_at
    session.paused_at = (session.paused_at or now()) if paused else None
    if paused and session.baseline_at and session.baseline_at > now() - timedelta(seconds=session.baseline_s):
        session.baseline_at = None
    update_sittings(db)


def start_agenda(db: Db, session: Session) -> None:
    take_turn(db, session)
    require_running(session)
    if session.agenda_at:
        raise Conflict("the agenda is running already")
    agenda.start(db, session)


def end_session(db: Db, session: Session) -> None:
    agenda.stop(db, session)
    session.ended_at = session.ended_at or now()
    session.paused_at = None
    update_sittings(db)


def update_sittings(db: Db) -> None:
    """Call after anything that can change who is recorded on what. From this instant, the new seating holds.

    Where two running sessions want one student or one device, the earlier keeps it.
    """
    db.flush()
    lock_seating(db)
    settle_claims(db)
    settle_own_sensors(db)
    _make_sittings(db, _wishes(db, select(Session)), select(Sitting))


def update_sittings_of(db: Db, student_ids: Collection[int]) -> None:
    """`update_sittings` at a cost that does not grow with the campus.

    It is enough after a change to the enrolments, places, claims, own sensors or consents of these students alone.
    """
    db.flush()
    announce(db, topics.SIGNAL, *map(topics.student, student_ids))
    lock_seating(db)
    settle_claims_of(db, student_ids)
    settle_own_sensors_of(db, student_ids)
    their_courses = select(Enrolment.course_id).where(Enrolment.student_id.in_(student_ids))
    wishes = _wishes(db, select(Session).where(Session.course_id.in_(their_courses)), student_ids)
    their_sittings = select(Sitting).filter_by(ended_at=None).where(Sitting.student_id.in_(student_ids))
    device_ids = {each.device_id for each in (*wishes, *db.scalars(their_sittings))}
    if not device_ids:
        return
    if _is_any_wanted(db, device_ids, except_by=student_ids):
        update_sittings(db)
    else:
        _make_sittings(db, wishes, their_sittings)


def update_sittings_at(db: Db, seat_id: int | None) -> None:
    """`update_sittings` after a new device was put at this seat, or at none."""
    db.flush()
    if seat_id is None:
        return
    lock_seating(db)
    running = select(Session.course_id).filter_by(ended_at=None)
    seated = select(Enrolment.student_id).filter_by(seat_id=seat_id).where(Enrolment.course_id.in_(running))
    if student_ids := db.scalars(seated).all():
        update_sittings_of(db, student_ids)


class _Wish(NamedTuple):
    session_id: int
    student_id: int
    device_id: int


def _wishes(db: Db, sessions: Select[Session], student_ids: Collection[int] | None = None) -> list[_Wish]:
    """The sittings that the rosters call for, those of the earliest session first."""
    recording = sessions.filter_by(ended_at=None, paused_at=None).order_by(Session.id)
    return [
        _Wish(session.id, place.student_id, place.device_id)
        for session in db.scalars(recording).all()
        for place in roster(db, session, student_ids)
        if place.may_record and place.device_id is not None
    ]


def _is_any_wanted(db: Db, device_ids: Collection[int], *, except_by: Collection[int]) -> bool:
    """A seat is one student's, and a room one session's, so only a headband or a claim can be in anyone's way."""
    planned = select(Enrolment).join(Session, Session.course_id == Enrolment.course_id)
    planned = planned.where(
        Session.ended_at.is_(None),
        Enrolment.headband_id.in_(device_ids),
        Enrolment.student_id.not_in(except_by),
    )
    claimed = select(Claim).filter_by(status="held")
    claimed = claimed.where(Claim.device_id.in_(device_ids), Claim.student_id.not_in(except_by))
    return bool(db.scalar(select(planned.exists() | claimed.exists())))


def _make_sittings(db: Db, wishes: Sequence[_Wish], sittings: Select[Sitting]) -> None:
    """Ends those of `sittings` that are no longer wanted, and begins those that are missing."""
    wanted: set[_Wish] = set()
    students: set[int] = set()
    devices: set[int] = set()
    for wish in wishes:
        if wish.student_id not in students and wish.device_id not in devices:
            wanted.add(wish)
            students.add(wish.student_id)
            devices.add(wish.device_id)
    instant = now()
    for sitting in db.scalars(sittings.filter_by(ended_at=None)).all():
        granted = _Wish(sitting.session_id, sitting.student_id, sitting.device_id)
        if granted not in wanted:
            sitting.ended_at = instant
        wanted.discard(granted)
    db.flush()
    db.add_all(Sitting(**wish._asdict(), began_at=instant) for wish in sorted(wanted))
    db.flush()


def lock_seating(db: Db) -> None:
    """Changes to who is on what take turns, each until its transaction ends."""
    db.execute(text("SELECT pg_advisory_xact_lock(:key)"), {"key": _SEATING_LOCK})
