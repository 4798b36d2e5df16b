"""Letting old data go: credentials, failed sign-ins, forgotten sessions, raw signal and readings."""

from datetime import datetime, timedelta
from typing import Any, cast

from sqlalchemy import (
    ColumnElement,
    SQLColumnExpression,
    TableClause,
    any_,
    column,
    delete,
    func,
    literal_column,
    select,
    table,
    update,
)

from .. import raw_partitions
from ..accounts import THROTTLE_WINDOW
from ..database import Db
from ..installation import installation
from ..models import (
    Analysis,
    Baseline,
    CheckIn,
    Covariate,
    Credential,
    Marker,
    Nudge,
    Rating,
    Recording,
    Session,
    SignInFailure,
    Summary,
    UnnamedStep,
    now,
)
from ..readings import STEP_S
from ..sessions import end_session
from .erasure import erase_recordings
from .removal import delete_recordings
from .withdrawal import strip_stragglers

LONGEST_SESSION = timedelta(hours=12)
_EXPIRE_AT_ONCE = 2000


def expire(db: Db) -> bool:
    """One small batch. True if there is more to do."""
    db.execute(delete(Credential).where(Credential.expires_at < now()))
    db.execute(delete(SignInFailure).where(SignInFailure.at < now() - THROTTLE_WINDOW))
    strip_stragglers(db)
    has_more = _expire_signal(db)
    if (reading_days := installation(db).reading_days) is not None:
        has_more |= _expire_readings(db, before=now() - timedelta(days=reading_days))
    # Last, because it takes the seating lock.
    running = select(Session).filter_by(ended_at=None, simulated=False)
    for session in db.scalars(running.where(Session.started_at < now() - LONGEST_SESSION)).all():
        end_session(db, session)
    return has_more


def drop_expired_signal(db: Db) -> None:
    """Whole partitions. Call it before `expire`, in a transaction of its own."""
    raw_partitions.drop_older(db, _signal_kept_since(db))


def _signal_kept_since(db: Db) -> datetime:
    return now() - timedelta(days=installation(db).raw_days)


def _expire_signal(db: Db) -> bool:
    """No block waits for the rest of its partition, or for a backup that keeps that from being dropped."""
    before = _signal_kept_since(db)
    name = raw_partitions.holding_oldest(db, before=before)
    if name is None:
        return False
    stored_at = table(name, column("stored_at")).c.stored_at
    return _delete_some(db, stored_at < before, in_order_of=stored_at) > 0


def _expire_readings(db: Db, *, before: datetime) -> bool:
    for made_at in (Baseline.recorded_at, Covariate.uploaded_at):
        if _delete_some(db, made_at < before, in_order_of=made_at) == _EXPIRE_AT_ONCE:
            return True
    due = select(Session).where(Session.ended_at < before, Session.emptied_at.is_(None))
    oldest = due.order_by(Session.ended_at).limit(1)
    session = db.scalar(oldest.with_for_update(key_share=True, skip_locked=True))
    if session:
        _empty_some(db, session)
    return session is not None


def _empty_some(db: Db, session: Session) -> None:
    """Its title, times and the lecturer's markers stay."""
    _close_figures(db, session)
    if _delete_some(db, Summary.session_id == session.id, in_order_of=Summary.step) == _EXPIRE_AT_ONCE:
        return
    db.execute(delete(UnnamedStep).filter_by(session_id=session.id))
    if recording_ids := db.scalars(select(Recording.id).filter_by(session_id=session.id)).all():
        erase_recordings(db, recording_ids[:1])
        return
    for part in (Nudge, Analysis):
        db.execute(delete(part).filter_by(session_id=session.id))
    db.execute(delete(Marker).filter_by(session_id=session.id).where(Marker.student_id.is_not(None)))
    delete_recordings(db, session.id)
    session.emptied_at = now()


def _close_figures(db: Db, session: Session) -> None:
    """At once, or a review between two batches could differ by a single student."""
    session.sealed_steps = int(now().timestamp() // STEP_S)
    session.digest = {}
    asked = select(CheckIn.id).filter_by(session_id=session.id)
    db.execute(delete(Rating).where(Rating.check_in_id.in_(asked)))
    db.execute(update(CheckIn).filter_by(session_id=session.id).values(kept_counts={}))


def _delete_some(db: Db, is_expired: ColumnElement[bool], *, in_order_of: SQLColumnExpression[Any]) -> int:
    """Returns how many. The order is that of an index, or Postgres may scan the table for the first few."""
    (source,) = select(in_order_of).columns_clause_froms
    place = literal_column("ctid")
    batch = select(place).where(is_expired).correlate(None).order_by(in_order_of).limit(_EXPIRE_AT_ONCE)
    places = func.array(batch.with_for_update(skip_locked=True).scalar_subquery())
    return db.connection().execute(delete(cast(TableClause, source)).where(place == any_(places))).rowcount
