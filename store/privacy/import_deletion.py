"""Deletes a researcher's import, with the people who were made for it."""

from sqlalchemy import delete, exists, select, update

from ...core.errors import Conflict
from ..db.connection import Db
from ..models import Account, AuditEvent, Recording, Session, Student
from ..research.imports import is_made_up, may_delete
from .session_deletion import delete_session


def delete_import(db: Db, session: Session, *, by: Account) -> None:
    """Deletes an import, and those of its people who are in no other session."""
    if not may_delete(session, by):
        raise Conflict("another researcher imported this, and only they can delete it")
    recorded = select(Recording.student_id).filter_by(session_id=session.id)
    # Without the lock, two deletions at once would each leave a shared person to the other.
    locked = select(Student.id).where(Student.id.in_(recorded), is_made_up()).order_by(Student.id)
    people = db.scalars(locked.with_for_update()).all()
    delete_session(db, session, by=by)
    is_recorded = exists().where(Recording.student_id == Student.id)
    unused = db.scalars(select(Student.id).where(Student.id.in_(people), ~is_recorded)).all()
    db.execute(update(AuditEvent).where(AuditEvent.student_id.in_(unused)).values(student_id=None))
    db.execute(delete(Student).where(Student.id.in_(unused)))
