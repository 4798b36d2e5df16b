"""Lets students claim devices. A device that is taken changes hands only if its holder or the lecturer says so.

Nothing here depends on consent, so no answer can show who has declined.
"""

from collections.abc import Sequence

from sqlalchemy import Select, delete, select

from ...core import topics
from ...core.errors import Conflict
from .. import audit, short_codes
from ..campus.devices import IS_REGISTERED
from ..db.announcements import announce
from ..db.connection import Db
from ..models import Account, Claim, Course, Device, Enrolment, Session, Student
from ..occupancy.claim_validity import (
    drop_lapsed,
    free_sessions_of,
    has_lapsed,
    is_usable_in,
    session_in_room_of,
)
from ..occupancy.places import roster
from ..occupancy.sittings import follow_places_of, lock_seating, update_sittings_of


class NotForYou(Conflict):
    """The code is a real one, but not for this student here and now."""


def device_with_code(db: Db, typed: str) -> Device | None:
    return db.scalar(
        select(Device)
        .where(IS_REGISTERED)
        .filter_by(claim_code=short_codes.as_stored(typed), retired_at=None)
    )


def _in_force() -> Select[Claim]:
    return select(Claim).where(~has_lapsed()).order_by(Claim.id)


def _requests() -> Select[Claim]:
    return _in_force().where(Claim.status != "held")


def held_by(db: Db, student: Student) -> Claim | None:
    return db.scalar(_in_force().filter_by(student_id=student.id, status="held"))


def hold_on(db: Db, device: Device) -> Claim | None:
    return db.scalar(_in_force().filter_by(device_id=device.id, status="held"))


def request_of(db: Db, student: Student) -> Claim | None:
    return db.scalar(_requests().filter_by(student_id=student.id))


def put_to_lecturer(db: Db, session: Session) -> Sequence[Claim]:
    """Returns the requests that the lecturer can decide, including those that the holder turned down."""
    return db.scalars(_requests().filter_by(session_id=session.id).where(Claim.status != "refused")).all()


def free_courses_of(db: Db, student: Student) -> Sequence[Course]:
    free = select(Course).filter_by(free_seating=True, retired_at=None)
    return db.scalars(free.join(Enrolment).where(Enrolment.student_id == student.id)).all()


def _meeting_at(courses: Sequence[Course], device: Device) -> Sequence[Course]:
    """Returns the courses that may meet where the device stands.

    A course whose room nobody has named may meet anywhere.
    """
    if device.seat is None:
        return courses
    return [course for course in courses if course.room_id in (None, device.seat.room_id)]


def session_for(db: Db, student: Student, device: Device) -> Session | None:
    """Returns the session in which a claim would count, or None before the start.

    It raises if the student may make no claim.
    """
    courses = free_courses_of(db, student)
    if student.retired_at or not courses:
        raise NotForYou("you are in no course with free seating")
    if device.kind == "chair" and device.seat is None:
        raise NotForYou("this chair has no seat in any room; tell your lecturer")
    own = free_sessions_of(db, student)
    usable = [session for session in own if is_usable_in(device, session)]
    if serves_another(db, device, usable):
        if device.kind == "chair":
            raise NotForYou("this chair is in use for another course; try again when that has ended")
        raise NotForYou("this headband is in use for another course; try again when that has ended")
    if usable:
        return usable[0]
    yet_to_start = [course for course in courses if course.id not in {session.course_id for session in own}]
    if not _meeting_at(yet_to_start, device):
        raise NotForYou(
            "this chair is not in your course's room; if the course has moved, wait for its start"
        )
    return None


def serves_another(db: Db, device: Device, own: Sequence[Session]) -> bool:
    if device.kind == "chair":
        return session_in_room_of(db, device) not in (None, *own)
    planned_for = select(Enrolment.student_id).filter_by(headband_id=device.id)
    claimed_by = select(Claim.student_id).filter_by(device_id=device.id, status="held")
    wearer_ids = db.scalars(planned_for.union(claimed_by)).all()
    their_courses = select(Enrolment.course_id).where(Enrolment.student_id.in_(wearer_ids))
    running = select(Session).filter_by(ended_at=None).where(Session.course_id.in_(their_courses))
    others = [session for session in db.scalars(running) if session not in own]
    places = (place for session in others for place in roster(db, session, wearer_ids))
    return any(place.room_device_id == device.id for place in places)


def _take_turn(db: Db) -> None:
    """Locks the seating and drops lapsed claims. Each change of a claim begins with this."""
    lock_seating(db)
    drop_lapsed(db)


def claim(db: Db, student: Student, device: Device) -> bool:
    """True if it is theirs from now on. Otherwise they have asked for it, and keep what they had."""
    _take_turn(db)
    session = session_for(db, student, device)
    held = hold_on(db, device)
    if held is None:
        _hold(db, student, device, session)
        follow_places_of(db, [student.id])  # `session_for` has just checked all that could void the claim.
        return True
    earlier = request_of(db, student)
    if earlier and earlier.device_id == device.id:
        return False
    if earlier:
        db.delete(earlier)
    if held.student_id == student.id:
        return True
    db.add(Claim(student=student, device=device, session=session, status="asked"))
    announce(db, topics.student(held.student_id))
    return False


def _hold(db: Db, student: Student, device: Device, session: Session | None) -> None:
    db.execute(delete(Claim).filter_by(student_id=student.id))
    db.add(Claim(student=student, device=device, session=session, status="held"))


def _give(db: Db, student: Student, device: Device, session: Session | None) -> None:
    """Takes a device from its holder, and gives it to the student who asked for it."""
    taking = delete(Claim).filter_by(device_id=device.id, status="held")
    holder_ids = db.scalars(taking.returning(Claim.student_id)).all()
    _hold(db, student, device, session)
    update_sittings_of(db, [student.id, *holder_ids])


def leave(db: Db, student: Student) -> None:
    """Gives up the student's device and request.

    The device becomes nobody's: someone who asked for it may have sat down elsewhere since.
    """
    _take_turn(db)
    db.execute(delete(Claim).filter_by(student_id=student.id))
    update_sittings_of(db, [student.id])


def answer_as_holder(db: Db, student: Student, request_id: int, *, hand_over: bool) -> None:
    _take_turn(db)
    held = held_by(db, student)
    request = _open_request(db, request_id, device_id=held.device_id if held else None, status="asked")
    if hand_over:
        _give(db, request.student, request.device, request.session)
    else:
        request.status = "kept"


def answer_as_lecturer(db: Db, session: Session, request_id: int, *, hand_over: bool, by: Account) -> None:
    _take_turn(db)
    request = _open_request(db, request_id, session_id=session.id)
    asker = request.student
    if hand_over:
        _give(db, asker, request.device, session)
        audit.record(
            db, by, "changed_enrolment", student_id=asker.id, session_id=session.id, detail="given a device"
        )
    else:
        request.status = "refused"


def _open_request(db: Db, request_id: int, **match: int | str | None) -> Claim:
    request = db.scalar(_requests().filter_by(id=request_id, **match))
    if request is None:
        raise Conflict("that request has been settled or withdrawn")
    return request
