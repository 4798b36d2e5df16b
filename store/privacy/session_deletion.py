"""Removes what was measured and answered in a session, after a lecturer's mistake or at the end of its term."""

from sqlalchemy import delete, select

from ...core import topics
from ...core.errors import Conflict
from .. import audit
from ..db.announcements import announce
from ..db.connection import Db
from ..models import Account, BaselineRow, Device, Recording, Session, Sitting
from ..research import jobs
from .erasure import erase_recordings


def delete_session(db: Db, session: Session, *, by: Account) -> None:
    # Ending takes the seating lock, which must not be held while much is deleted.
    if not session.ended_at:
        raise Conflict("the session has not ended; end it first")
    count = delete_recordings(db, session.id)
    db.execute(delete(BaselineRow).filter_by(session_id=session.id))
    course = session.course.code if session.course else "no course"
    detail = f"{course}, begun {session.started_at:%Y-%m-%d %H:%M %Z}: {count} recordings"
    audit.record(db, by, "deleted_session", session_id=session.id, detail=detail)
    db.execute(delete(Session).filter_by(id=session.id))
    jobs.close_withdrawn(db)
    announce(db, topics.JOBS, topics.STAFF_ACCESS)


def delete_recordings(db: Db, session_id: int) -> int:
    """Delete a session's recordings, queue their removal from the bus, and return how many there were.

    Its sittings and students' own sensors are deleted too, so that no backlog opens a new recording.
    """
    db.execute(select(Sitting.id).filter_by(session_id=session_id).order_by(Sitting.id).with_for_update())
    gone = db.scalars(select(Recording.id).filter_by(session_id=session_id)).all()
    erase_recordings(db, gone)
    db.execute(delete(Sitting).filter_by(session_id=session_id))
    db.execute(delete(Device).filter_by(session_id=session_id))
    return len(gone)
