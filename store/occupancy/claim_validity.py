"""Decides when claims begin to count, and when they lapse. `sittings.update_sittings` applies it, under its lock."""

from collections.abc import Collection
from datetime import timedelta

from sqlalchemy import ColumnElement, delete, select, true

from ..db.connection import Db
from ..models import Claim, Course, Device, Enrolment, JoinRequest, Seat, Session, Student, now

HOLDS_BEFORE_START = timedelta(minutes=20)
REQUEST_LASTS = timedelta(minutes=5)


def has_lapsed() -> ColumnElement[bool]:
    waited_in_vain = Claim.session_id.is_(None) & (Claim.made_at < now() - HOLDS_BEFORE_START)
    unanswered = (Claim.status != "held") & (Claim.made_at < now() - REQUEST_LASTS)
    return waited_in_vain | unanswered


def drop_lapsed(db: Db) -> None:
    """Skips rows in use, so that it can run without the lock."""
    lapsed = select(Claim.id).where(has_lapsed()).with_for_update(skip_locked=True)
    db.execute(delete(Claim).where(Claim.id.in_(lapsed)))


def free_sessions_of(db: Db, student: Student) -> list[Session]:
    """Returns the student's running sessions with free seating, earliest first."""
    running = select(Session).filter_by(ended_at=None).join(Course).where(Course.free_seating)
    own = running.join(Enrolment).where(Enrolment.student_id == student.id)
    return list(db.scalars(own.order_by(Session.id)))


def is_usable_in(device: Device, session: Session) -> bool:
    """True for a chair in the session's room, and for any headband."""
    if device.kind != "chair":
        return True
    return device.seat is not None and device.seat.room_id == session.room_id


def settle_claims(db: Db) -> None:
    drop_lapsed(db)
    free = select(Session.id).filter_by(ended_at=None).join(Course).where(Course.free_seating)
    db.execute(delete(JoinRequest).where(JoinRequest.session_id.not_in(free)))
    _settle(db, true())


def settle_claims_of(db: Db, student_ids: Collection[int]) -> None:
    if claim_ids := db.scalars(select(Claim.id).where(Claim.student_id.in_(student_ids))).all():
        drop_lapsed(db)
        _settle(db, Claim.id.in_(claim_ids))


def _settle(db: Db, is_concerned: ColumnElement[bool]) -> None:
    _drop_void(db, is_concerned)
    for claim in db.scalars(select(Claim).filter_by(session_id=None).where(is_concerned)).all():
        _bind(db, claim)
    db.flush()


def _drop_void(db: Db, is_concerned: ColumnElement[bool]) -> None:
    dropping = delete(Claim).where(is_concerned)
    retired_student = Claim.student.has(Student.retired_at.is_not(None))
    retired_device = Claim.device.has(Device.retired_at.is_not(None))
    db.execute(dropping.where(retired_student | retired_device))
    in_force = (
        select(Session.id)
        .join(Course)
        .join(Enrolment)
        .where(Session.id == Claim.session_id, Session.ended_at.is_(None), Course.free_seating)
        .where(Enrolment.student_id == Claim.student_id)
    )
    db.execute(dropping.where(Claim.session_id.is_not(None), ~in_force.exists()))
    chairs = (
        select(Claim.id).join(Claim.session).join(Claim.device).where(is_concerned, Device.kind == "chair")
    )
    carried_off = chairs.outerjoin(Device.seat).where(Seat.room_id.is_distinct_from(Session.room_id))
    db.execute(delete(Claim).where(Claim.id.in_(carried_off)))


def session_in_room_of(db: Db, device: Device) -> Session | None:
    if device.seat is None:
        return None
    return db.scalar(select(Session).filter_by(ended_at=None, room_id=device.seat.room_id))


def _bind(db: Db, claim: Claim) -> None:
    """Attaches a claim from before the start to its session. It is void if another course has taken the room."""
    for session in free_sessions_of(db, claim.student):
        if is_usable_in(claim.device, session):
            claim.session = session
            return
    if session_in_room_of(db, claim.device):
        db.delete(claim)
