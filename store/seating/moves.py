"""Lets a lecturer move a student during a session with fixed seating."""

from collections.abc import Mapping

from ...core.errors import Conflict, FieldProblem
from ..campus import courses
from ..db.connection import Db
from ..db.edits import referenced
from ..models import Account, Device, Enrolment, Seat, Session, Student
from . import claims, enrolments


def require_fixed_seating(session: Session) -> None:
    session.require_not_ended()
    if session.course and session.course.free_seating:
        raise Conflict("this course has free seating, so students claim their devices themselves")


def move(
    db: Db,
    session: Session,
    student: Student,
    wanted: Mapping[str, int | None],
    *,
    may_swap: bool,
    by: Account,
) -> None:
    """Gives the student the `seat_id` or `headband_id` in `wanted`, from this instant and in later sessions."""
    require_fixed_seating(session)
    assert session.course_id
    courses.lock(db, session.course_id)
    enrolment = db.get(Enrolment, (session.course_id, student.id))
    if enrolment is None:
        raise Conflict("this student has left the course")
    seat_id, headband_id = wanted.get("seat_id"), wanted.get("headband_id")
    if seat_id and referenced(db, Seat, seat_id, "seat_id").room_id != session.room_id:
        raise FieldProblem("seat_id", "that seat is in another room")
    if headband_id and claims.serves_another(
        db, referenced(db, Device, headband_id, "headband_id"), [session]
    ):
        raise FieldProblem("headband_id", "that device is in use for another course")
    try:
        enrolments.place(db, enrolment, wanted, may_swap=may_swap, by=by, session_id=session.id)
    except Conflict:  # It names the holder, who may have no tile.
        raise Conflict("someone has that place; send swap to exchange") from None
