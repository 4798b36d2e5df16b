"""Courses, and who teaches them."""

from collections.abc import Sequence

from sqlalchemy import func, select

from .database import Db
from .listing import Listing, Search, as_people_count
from .models import Account, Course, Enrolment, Room, Seat, Session


def matching(db: Db, search: Search, *, lecturer: Account | None = None) -> Listing[Course]:
    found = search.among(Course, Course.name, Course.code)
    if lecturer:
        found = found.where(Course.lecturers.contains(lecturer))
    return Listing(db, found)


def taught_by(db: Db, lecturer: Account) -> Sequence[Course]:
    """The active ones, by name."""
    own = select(Course).filter_by(retired_at=None).where(Course.lecturers.contains(lecturer))
    return db.scalars(own.order_by(as_people_count(Course.name))).all()


def with_code(db: Db, code: str) -> Course | None:
    return db.scalar(select(Course).filter_by(code=code))


def lock(db: Db, course_id: int) -> None:
    """Until the transaction ends, so that changes to its enrolment take turns."""
    db.execute(select(Course.id).filter_by(id=course_id).with_for_update(key_share=True))


def has_running_session(db: Db, course: Course) -> bool:
    return db.scalar(select(Session.id).filter_by(course_id=course.id, ended_at=None)) is not None


def usual_room_id(db: Db, course: Course) -> int | None:
    """The one that an admin named; else where most of its students have their seats; else where it last met."""
    named = select(Room.id).filter_by(id=course.room_id)
    seated = select(Room.id).join(Seat).join(Enrolment).where(Enrolment.course == course).group_by(Room.id)
    last = select(Room.id).join(Session).where(Session.course == course).order_by(Session.started_at.desc())
    clues = [named, last]
    if not course.free_seating:
        clues.insert(1, seated.order_by(func.count().desc()))
    for rooms in clues:
        if room_id := db.scalar(rooms.where(Room.retired_at.is_(None)).limit(1)):
            return room_id
    return None
