"""Who is in a course, and on which seat or headband."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from sqlalchemy import delete, select
from sqlalchemy.orm import contains_eager, joinedload

from . import audit
from .database import Db
from .listing import Listing, Search, as_people_count
from .models import Account, Course, Device, Enrolment, Room, Student
from .sessions import Conflict, update_sittings, update_sittings_of
from .students import WITH_CONSENTS


class SeatingResult(NamedTuple):
    seated: int
    left_standing: int


def matching(db: Db, course: Course, search: Search) -> Listing[Enrolment]:
    """Of active students, by name."""
    active = (
        select(Enrolment).filter_by(course_id=course.id).join(Student).where(Student.retired_at.is_(None))
    )
    found = search.within(active, Student.name, Student.number).order_by(
        as_people_count(Student.name), Student.id
    )
    return Listing(db, found.options(joinedload(Enrolment.student).options(*WITH_CONSENTS)))


def enrolments_of(db: Db, course: Course) -> Sequence[Enrolment]:
    """Of retired students too, by name."""
    everyone = (
        select(Enrolment).filter_by(course_id=course.id).join(Student).order_by(as_people_count(Student.name))
    )
    return db.scalars(everyone.options(contains_eager(Enrolment.student))).all()


def enrol(db: Db, course: Course, student: Student, *, by: Account | Student) -> Enrolment:
    """One who is enrolled already keeps their place."""
    enrolment = db.get(Enrolment, (course.id, student.id))
    if enrolment is None:
        enrolment = Enrolment(course=course, student=student)
        db.add(enrolment)
        audit.record(db, by, "changed_enrolment", student_id=student.id, detail=f"joined {course.code}")
    return enrolment


def remove(db: Db, *, course_id: int, student_id: int, by: Account) -> None:
    leaving = delete(Enrolment).filter_by(course_id=course_id, student_id=student_id)
    if db.scalar(leaving.returning(Enrolment.student_id)):
        code = db.get_one(Course, course_id).code
        audit.record(db, by, "changed_enrolment", student_id=student_id, detail=f"left {code}")
    update_sittings_of(db, [student_id])


def assign(
    db: Db,
    enrolment: Enrolment,
    field: Literal["seat_id", "headband_id"],
    wanted: int | None,
    *,
    may_swap: bool,
) -> list[int]:
    """Gives the student a seat or a headband. In a swap, its holder gets what this student had.

    Returns the ids of the students whose places it touched.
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


def seat_everyone(db: Db, course: Course, room: Room) -> SeatingResult:
    """Gives each student who has no seat in the room a free one, by name. Those without a headband get the chairs."""
    enrolments = enrolments_of(db, course)
    in_room = {seat.id for seat in room.seats}
    taken = {enrolment.seat_id for enrolment in enrolments}
    with_chair = set(db.scalars(select(Device.seat_id).where(Device.seat_id.in_(in_room))))
    free = [seat.id for seat in room.seats if seat.id not in taken]
    waiting = [e for e in enrolments if e.seat_id not in in_room and not e.student.retired_at]
    waiting.sort(key=lambda enrolment: enrolment.headband_id is not None)
    seated = waiting[: len(free)]
    for enrolment in seated:
        needs_chair = enrolment.headband_id is None
        fitting = (seat_id for seat_id in free if (seat_id in with_chair) == needs_chair)
        chosen = next(fitting, free[0])
        free.remove(chosen)
        enrolment.seat_id = chosen
    update_sittings(db)
    return SeatingResult(seated=len(seated), left_standing=len(waiting) - len(seated))
