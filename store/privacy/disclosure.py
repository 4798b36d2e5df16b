"""Whom a lecturer may see by name."""

from collections.abc import Sequence

from sqlalchemy import select

from ..database import Db
from ..models import Enrolment, Recording, Session, Student, Summary
from .consent import has_consent


def named_student(db: Db, session: Session, student_id: int) -> Student | None:
    """None for one who declined a named tile, just as for one who isn't in the session."""
    enrolled = select(Enrolment).filter_by(course_id=session.course_id, student_id=student_id).exists()
    recorded = select(Summary).filter_by(session_id=session.id, student_id=student_id).exists()
    student = select(Student).filter_by(id=student_id)
    return db.scalar(student.where(has_consent(Student.id, "named_tile"), enrolled | recorded))


def named_students(db: Db, session: Session) -> Sequence[Student]:
    """Those recorded in the session who have a named tile, by name."""
    recorded = select(Recording.student_id).filter_by(session_id=session.id)
    named = select(Student).where(Student.id.in_(recorded), has_consent(Student.id, "named_tile"))
    return db.scalars(named.order_by(Student.name)).all()
