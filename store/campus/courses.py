"""Finds, adds and changes courses and their lecturers."""

from collections.abc import Sequence

from sqlalchemy import func, select

from ...core.errors import Conflict, FieldProblem
from .. import audit
from ..db import edits
from ..db.connection import Db
from ..db.listing import Listing, Search, as_people_count
from ..models import Account, Course, Enrolment, Room, Seat, Session
from ..occupancy.sittings import update_sittings


def matching(db: Db, search: Search, *, lecturer: Account | None = None) -> Listing[Course]:
    found = search.among(Course, Course.name, Course.code)
    if lecturer:
        found = found.where(Course.lecturers.contains(lecturer))
    return Listing(db, found)


def taught_by(db: Db, lecturer: Account) -> Sequence[Course]:
    """Returns the lecturer's active courses, by name."""
    own = select(Course).filter_by(retired_at=None).where(Course.lecturers.contains(lecturer))
    return db.scalars(own.order_by(as_people_count(Course.name))).all()


def with_code(db: Db, code: str) -> Course | None:
    return db.scalar(select(Course).filter_by(code=code))


def lock(db: Db, course_id: int) -> None:
    """Locks a course until the transaction ends, so that changes to its enrolment take turns."""
    db.execute(select(Course.id).filter_by(id=course_id).with_for_update(key_share=True))


def has_running_session(db: Db, course: Course) -> bool:
    return db.scalar(select(Session.id).filter_by(course_id=course.id, ended_at=None)) is not None


def usual_room_id(db: Db, course: Course) -> int | None:
    """Returns the room that an admin named, or else where most students have their seats, or else where the course
    last met.
    """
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


def can_lecture(account: Account) -> bool:
    """True if the account's role may lecture. A researcher's may not, because they must not see names."""
    return account.role != "researcher"


def add(
    db: Db,
    *,
    code: str,
    name: str,
    lecturer_ids: Sequence[int],
    free_seating: bool,
    room_id: int | None,
    by: Account | None,
) -> Course:
    course = Course(code=code, name=name, free_seating=free_seating)
    _set_lecturers(db, course, lecturer_ids)
    _set_room(db, course, room_id)
    db.add(course)
    db.flush()
    audit.record_changes(db, by, "changed_course", code, [f"added, lectured by {_usernames(course)}"])
    return course


def add_own(
    db: Db, *, code: str, name: str, lecturer_ids: Sequence[int], room_id: int | None, by: Account
) -> Course:
    """Adds a course that a lecturer makes for themselves.

    It has free seating, whose join code is the one way in which a lecturer can bring students in.
    """
    if set(lecturer_ids) - {by.id}:
        raise FieldProblem("lecturer_ids", "only an admin can add other lecturers")
    return add(db, code=code, name=name, lecturer_ids=[by.id], free_seating=True, room_id=room_id, by=by)


def change(db: Db, course: Course, changes: edits.Changes, *, by: Account | None) -> None:
    """Changes a course's settings. A lecturer or room that it has already may stay, even if retired."""
    if changes.get("retired") and has_running_session(db, course):
        raise Conflict("a session of this course is running")
    changed = edits.apply(course, changes, handled=("lecturer_ids", "room_id"))
    if "room_id" in changes:
        changed += _set_room(db, course, changes["room_id"])
    if "lecturer_ids" in changes:
        changed += _set_lecturers(db, course, changes["lecturer_ids"])
    db.flush()
    audit.record_changes(db, by, "changed_course", course.code, changed)
    if "free_seating" in changes:
        update_sittings(db)


def set_class_figures_only(db: Db, course: Course, wanted: bool, *, by: Account) -> None:
    if wanted == course.class_figures_only:
        return
    if has_running_session(db, course):
        raise Conflict("a session of this course is running; end it first")
    course.class_figures_only = wanted
    shown = "class figures only" if wanted else "named tiles"
    audit.record_changes(db, by, "changed_settings", course.code, [shown])


def drop_lecturer(db: Db, lecturer: Account, *, by: Account) -> None:
    """Takes the account off all its courses, the retired too."""
    for course in db.scalars(select(Course).where(Course.lecturers.contains(lecturer))).all():
        others = [account.id for account in course.lecturers if account != lecturer]
        change(db, course, {"lecturer_ids": others}, by=by)


def _set_room(db: Db, course: Course, room_id: int | None) -> list[str]:
    if room_id == course.room_id:
        return []
    before = db.get_one(Room, course.room_id).name if course.room_id else None
    after = edits.referenced(db, Room, room_id, "room_id").name if room_id else None
    course.room_id = room_id
    return edits.in_words("room", before, after)


def _set_lecturers(db: Db, course: Course, account_ids: Sequence[int]) -> list[str]:
    before = _usernames(course)
    present = {account.id: account for account in course.lecturers}
    course.lecturers = [
        present.get(account_id) or _new_lecturer(db, account_id) for account_id in dict.fromkeys(account_ids)
    ]
    return edits.in_words("lecturers", before, _usernames(course))


def _new_lecturer(db: Db, account_id: int) -> Account:
    account = edits.referenced(db, Account, account_id, "lecturer_ids")
    if not can_lecture(account):
        raise FieldProblem("lecturer_ids", "a researcher can't lecture, because they must not see names")
    return account


def _usernames(course: Course) -> str:
    return ", ".join(sorted(account.username for account in course.lecturers)) or "nobody"
