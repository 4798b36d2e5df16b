"""Enrols students in courses, and gives them seats and headbands."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from sqlalchemy import delete, select
from sqlalchemy.orm import contains_eager, joinedload

from ...core.errors import Conflict, FieldProblem
from .. import audit
from ..campus.students import WITH_CONSENTS
from ..db import edits
from ..db.connection import Db
from ..db.listing import Listing, Search, as_people_count
from ..models import Account, Course, Device, Enrolment, Room, Seat, Session, Student
from ..occupancy.sittings import lock_seating, update_sittings, update_sittings_of


class SeatingResult(NamedTuple):
    seated: int
    left_standing: int
    left_elsewhere: int


def matching(db: Db, course: Course, search: Search) -> Listing[Enrolment]:
    """Lists the enrolments of the active students who match the search, by name."""
    active = (
        select(Enrolment).filter_by(course_id=course.id).join(Student).where(Student.retired_at.is_(None))
    )
    found = search.within(active, Student.name, Student.number).order_by(
        as_people_count(Student.name), Student.id
    )
    return Listing(db, found.options(joinedload(Enrolment.student).options(*WITH_CONSENTS)))


def enrolments_of(db: Db, course: Course) -> Sequence[Enrolment]:
    """Returns all of a course's enrolments, of retired students too, by name."""
    everyone = (
        select(Enrolment).filter_by(course_id=course.id).join(Student).order_by(as_people_count(Student.name))
    )
    return db.scalars(everyone.options(contains_eager(Enrolment.student))).all()


def enrol(db: Db, course: Course, student: Student, *, by: Account | Student | None) -> Enrolment:
    """Enrols a student. One who is enrolled already keeps their place."""
    enrolment = db.get(Enrolment, (course.id, student.id))
    if enrolment is None:
        enrolment = Enrolment(course=course, student=student)
        db.add(enrolment)
        audit.record(db, by, "changed_enrolment", student_id=student.id, detail=f"joined {course.code}")
    return enrolment


def remove(db: Db, *, course_id: int, student_id: int, by: Account | None) -> None:
    leaving = delete(Enrolment).filter_by(course_id=course_id, student_id=student_id)
    if db.scalar(leaving.returning(Enrolment.student_id)):
        code = db.get_one(Course, course_id).code
        audit.record(db, by, "changed_enrolment", student_id=student_id, detail=f"left {code}")
    update_sittings_of(db, [student_id])


def place(
    db: Db,
    enrolment: Enrolment,
    wanted: edits.Changes,
    *,
    may_swap: bool,
    by: Account,
    session_id: int | None = None,
) -> None:
    """Gives the student the `seat_id` and `headband_id` that are wanted. None takes one away."""
    if seat_id := wanted.get("seat_id"):
        edits.referenced(db, Seat, seat_id, "seat_id")
    headband_id = wanted.get("headband_id")
    if headband_id and edits.referenced(db, Device, headband_id, "headband_id").kind != "headband":
        raise FieldProblem("headband_id", "that device is a chair; give the student its seat")
    db.flush()
    moved: list[int] = []
    for field in ("seat_id", "headband_id"):
        if field in wanted and wanted[field] != getattr(enrolment, field):
            moved += assign(db, enrolment, field, wanted[field], may_swap=may_swap)
    _audit_places(db, enrolment.course, moved, "moved", by=by, session_id=session_id)
    update_sittings_of(db, [enrolment.student_id, *moved])


def assign(
    db: Db,
    enrolment: Enrolment,
    field: Literal["seat_id", "headband_id"],
    wanted: int | None,
    *,
    may_swap: bool,
) -> list[int]:
    """Gives the student a seat or a headband. In a swap, its holder gets what this student had.

    Returns the ids of the students whose places it touched. A retired holder gives way without a swap.
    """
    moved = [enrolment.student_id]
    had = getattr(enrolment, field)
    setattr(enrolment, field, None)
    if wanted is None:
        return moved
    holder = db.scalar(select(Enrolment).filter_by(course_id=enrolment.course_id, **{field: wanted}))
    if holder:
        moved.append(holder.student_id)
        if holder.student.retired_at:
            setattr(holder, field, None)
        elif may_swap:
            setattr(holder, field, had)
        else:
            thing = field.removesuffix("_id")
            raise Conflict(f"{holder.student.name} has that {thing}; send swap to exchange")
        db.flush()
    setattr(enrolment, field, wanted)
    return moved


def _audit_places(
    db: Db,
    course: Course,
    student_ids: Sequence[int],
    how: str,
    *,
    by: Account,
    session_id: int | None = None,
) -> None:
    for student_id in dict.fromkeys(student_ids):
        enrolment = db.get_one(Enrolment, (course.id, student_id))
        where = db.get_one(Seat, enrolment.seat_id).name if enrolment.seat_id else "no seat"
        if enrolment.headband_id:
            where += f", with {db.get_one(Device, enrolment.headband_id).name}"
        detail = f"{how} in {course.code}: {where}"
        audit.record(db, by, "changed_enrolment", student_id=student_id, session_id=session_id, detail=detail)


def seat_everyone(db: Db, course: Course, room: Room, *, move_seated: bool, by: Account) -> SeatingResult:
    """Gives a free seat in the room to each student who has none, by name. Those without a headband get the chairs.

    With `move_seated`, those who sit in another room get one too. A seat in a retired room counts as none.
    """
    lock_seating(db)
    everyone = enrolments_of(db, course)
    outside = [e for e in everyone if not e.student.retired_at and not (e.seat and e.seat.room_id == room.id)]
    elsewhere = [e for e in outside if e.seat and not e.seat.room.retired_at]
    if move_seated:
        _refuse_during_lecture(db, course, elsewhere)
    waiting = [enrolment for enrolment in outside if move_seated or enrolment not in elsewhere]
    waiting.sort(key=lambda enrolment: enrolment.headband_id is not None)
    free = _free_seat_ids(room, everyone)
    with_chair = set(db.scalars(select(Device.seat_id).where(Device.seat_id.in_(free))))
    seated = waiting[: len(free)]
    for enrolment in seated:
        needs_chair = enrolment.headband_id is None
        fitting = (seat_id for seat_id in free if (seat_id in with_chair) == needs_chair)
        chosen = next(fitting, free[0])
        free.remove(chosen)
        moved = assign(db, enrolment, "seat_id", chosen, may_swap=False)
        _audit_places(db, course, moved, "Seat everyone", by=by)
    update_sittings(db)
    return SeatingResult(
        seated=len(seated),
        left_standing=len(waiting) - len(seated),
        left_elsewhere=len(outside) - len(waiting),
    )


def _free_seat_ids(room: Room, enrolments: Sequence[Enrolment]) -> list[int]:
    """Returns the seats that no active student has. A retired student's come last, in case they are restored."""
    held = {enrolment.seat_id for enrolment in enrolments}
    taken = {enrolment.seat_id for enrolment in enrolments if not enrolment.student.retired_at}
    return sorted(
        (seat.id for seat in room.seats if seat.id not in taken), key=lambda seat_id: seat_id in held
    )


def _refuse_during_lecture(db: Db, course: Course, leaving: Sequence[Enrolment]) -> None:
    """Refuses to move a student out of the room of a running session, which would end their recording unseen."""
    room_id = db.scalar(select(Session.room_id).filter_by(course_id=course.id, ended_at=None))
    if any(enrolment.seat and enrolment.seat.room_id == room_id for enrolment in leaving):
        raise Conflict(
            "a session of this course is running in another room; move its students once it has ended"
        )
