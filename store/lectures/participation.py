"""Finds the sessions in which a student took part. Only that student may be told, since it amounts to attendance."""

from sqlalchemy import Select, select, union

from ..db.connection import Db
from ..db.listing import Listing
from ..models import CheckIn, LostPress, Rating, Recording, Session, Student


def _sessions(student: Student) -> Select[Session]:
    took_part_in = union(
        select(Recording.session_id).filter_by(student_id=student.id),
        select(CheckIn.session_id).join(Rating).where(Rating.student_id == student.id),
        select(LostPress.session_id).filter_by(student_id=student.id, is_taken_back=False),
    )
    return select(Session).where(Session.id.in_(took_part_in))


def sessions_of(db: Db, student: Student) -> Listing[Session]:
    """Lists the sessions in which the student was recorded, answered or pressed "I'm lost", newest first."""
    return Listing(db, _sessions(student).order_by(Session.started_at.desc(), Session.id))


def took_part(db: Db, student: Student, session: Session) -> bool:
    return db.scalar(_sessions(student).where(Session.id == session.id)) is not None
