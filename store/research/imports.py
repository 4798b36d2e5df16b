"""Finds imports: sessions that were made of files, with people who exist only for those files."""

from sqlalchemy import ColumnElement, exists, select

from ..db.connection import Db
from ..models import Account, Enrolment, Recording, Session, Student

MADE_UP_PREFIX = "imported-"
"""How the number of a person begins whom an import has made."""


def is_made_up() -> ColumnElement[bool]:
    is_enrolled = exists().where(Enrolment.student_id == Student.id).correlate(Student)
    return Student.number.startswith(MADE_UP_PREFIX) & ~is_enrolled


def is_import() -> ColumnElement[bool]:
    """Returns the SQL condition that a session has no room, no course and no registered student."""
    registered = select(Recording.id).join(Student).where(Recording.session_id == Session.id, ~is_made_up())
    return Session.room_id.is_(None) & Session.course_id.is_(None) & ~registered.correlate(Session).exists()


def find(db: Db, session_id: int) -> Session | None:
    return db.scalar(select(Session).filter_by(id=session_id).where(is_import()))


def is_own(session: Session, account: Account | None) -> bool:
    """Returns whether this account imported the session. None stands for a command, which may see any import."""
    return account is None or session.imported_by_id == account.id


def may_delete(session: Session, account: Account) -> bool:
    """Returns whether a researcher may delete an import: their own, or one that a command made."""
    return session.imported_by_id in (account.id, None)
