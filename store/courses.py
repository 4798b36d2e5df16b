"""Courses, and who teaches them."""

from collections.abc import Sequence

from sqlalchemy import func, select

from .database import Db
from .listing import Listing, Search, as_people_count
from .models import Account, Course, Enrolment, Seat, Session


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
    """Where most of its students have their seats."""
    rooms = select(Seat.room_id).join(Enrolment).where(Enrolment.course == course).group_by(Seat.room_id)
    return db.scalar(rooms.order_by(func.count().desc()).limit(1))
