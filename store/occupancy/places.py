"""Lists who belongs in a session, where they sit, on which device, and what they consent to."""

from collections.abc import Collection
from datetime import datetime
from functools import cache
from typing import NamedTuple

from sqlalchemy import Boolean, Integer, Select, and_, bindparam, case, func, select
from sqlalchemy.orm import aliased

from ..consent import has_consent
from ..db.connection import Db
from ..db.listing import as_people_count
from ..models import (
    Claim,
    Device,
    Enrolment,
    Seat,
    Session,
    Student,
)


class Place(NamedTuple):
    student_id: int
    name: str
    may_record: bool
    may_name: bool
    row: int | None
    column: int | None
    device_id: int | None
    device_name: str | None
    device_kind: str | None
    device_source: str | None
    last_seen_at: datetime | None
    problem: str | None
    room_device_id: int | None = None
    """Their chair or headband, also while their own sensor takes its place."""


_room_device = aliased(Device)
_own_sensor = aliased(Device)
_SESSION_ID = bindparam("session", type_=Integer)


def roster(db: Db, session: Session, student_ids: Collection[int] | None = None) -> list[Place]:
    """Returns the place of every student in the session, or of just these students."""
    has_free_seating = bool(session.course and session.course.free_seating)
    query = _roster_query(has_free_seating=has_free_seating, is_for_some=student_ids is not None)
    values = {
        "session": session.id,
        "course": session.course_id,
        "room": session.room_id,
        "shows_tiles": not session.class_figures_only,
        "students": list(student_ids or ()),
    }
    return [Place(*row) for row in db.execute(query, values)]


@cache
def _roster_query(*, has_free_seating: bool, is_for_some: bool) -> Select:
    """Builds the query of `roster` once. Building it takes longer than running it for one student."""
    course_id = bindparam("course", type_=Integer)
    name_of_the_seatless = case((Seat.id.is_(None), as_people_count(Student.name)))  # It is slow to work out.
    query = (
        select(
            Student.id,
            Student.name,
            has_consent(Student.id, "recording", course_id),
            has_consent(Student.id, "named_tile", course_id) & bindparam("shows_tiles", type_=Boolean),
            Seat.row,
            Seat.column,
            Device.id,
            Device.name,
            Device.kind,
            Device.source,
            Device.last_seen_at,
            Device.problem,
            _room_device.id,
        )
        .select_from(Enrolment)
        .join(Student, Student.id == Enrolment.student_id)
        .where(Enrolment.course_id == course_id, Student.retired_at.is_(None))
        .order_by(Seat.row, Seat.column, name_of_the_seatless, Student.id)
    )
    if is_for_some:
        query = query.where(Enrolment.student_id.in_(bindparam("students")))
    return _with_source(_as_claimed(query) if has_free_seating else _as_planned(query))


def _with_source(students: Select) -> Select:
    """Joins each student's one device. Their own sensor goes before the room's."""
    in_use = and_(
        _own_sensor.student_id == Student.id, _own_sensor.session_id == _SESSION_ID, _own_sensor.in_use
    )
    source_id = func.coalesce(_own_sensor.id, _room_device.id)
    return students.outerjoin(_own_sensor, in_use).outerjoin(Device, Device.id == source_id)


def _as_claimed(students: Select) -> Select:
    holds = and_(Claim.student_id == Student.id, Claim.session_id == _SESSION_ID, Claim.status == "held")
    return (
        students.outerjoin(Claim, holds)
        .outerjoin(_room_device, _room_device.id == Claim.device_id)
        .outerjoin(Seat, Seat.id == _room_device.seat_id)
    )


def _as_planned(students: Select) -> Select:
    chair = aliased(Device)
    return (
        students.outerjoin(Seat, and_(Seat.id == Enrolment.seat_id, Seat.room_id == bindparam("room")))
        .outerjoin(chair, chair.seat_id == Seat.id)
        .outerjoin(
            _room_device,
            and_(
                _room_device.id == func.coalesce(Enrolment.headband_id, chair.id),
                _room_device.retired_at.is_(None),
            ),
        )
    )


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
