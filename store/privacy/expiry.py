"""Letting old data go: credentials, failed sign-ins, forgotten sessions and raw signal."""

from datetime import timedelta

from sqlalchemy import delete, select, text

from ..accounts import THROTTLE_WINDOW
from ..database import Db
from ..installation import installation
from ..models import Credential, Session, SignInFailure, now
from ..sessions import end_session

LONGEST_SESSION = timedelta(hours=12)
_EXPIRE_AT_ONCE = 2000
_EXPIRE_RAW = text("""
    DELETE FROM raw_blocks WHERE ctid = ANY(ARRAY(
        SELECT ctid FROM raw_blocks WHERE stored_at < :before LIMIT :most FOR UPDATE SKIP LOCKED
    ))
""")


def expire(db: Db) -> bool:
    """True if there is more to do."""
    db.execute(delete(Credential).where(Credential.expires_at < now()))
    db.execute(delete(SignInFailure).where(SignInFailure.at < now() - THROTTLE_WINDOW))
    running = select(Session).filter_by(ended_at=None, simulated=False)
    forgotten = running.where(Session.started_at < now() - LONGEST_SESSION)
    for session in db.scalars(forgotten).all():
        end_session(db, session)
    before = now() - timedelta(days=installation(db).raw_days)
    deleted = db.connection().execute(_EXPIRE_RAW, {"before": before, "most": _EXPIRE_AT_ONCE})
    return deleted.rowcount == _EXPIRE_AT_ONCE
