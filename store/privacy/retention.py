"""Deletes data whose time is up: credentials, failed sign-ins, raw signal and readings.

It also ends forgotten sessions.
"""

from datetime import datetime, timedelta
from typing import Any, cast

from sqlalchemy import (
    ColumnElement,
    SQLColumnExpression,
    TableClause,
    any_,
    column,
    delete,
    exists,
    func,
    literal_column,
    select,
    table,
    union,
    update,
)

from ..auth.accounts import THROTTLE_WINDOW
from ..campus.installation import installation
from ..db.connection import Db
from ..lectures.questions import CHOICE, THOUGHT_PROBE
from ..lectures.sessions import LONGEST_SESSION, end_session
from ..models import (
    Analysis,
    BaselineRow,
    CheckIn,
    Covariate,
    Credential,
    LostPress,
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
from ..models.bins import bin_of
from ..research import jobs
from ..research.catalogue import attendances
from ..signal import raw_partitions
from .erasure import erase_recordings
from .session_deletion import delete_recordings
from .withdrawal import strip_stragglers

_EXPIRE_AT_ONCE = 2000


def expire(db: Db) -> bool:
    """Delete one small batch of expired data, and return True if there is more to do."""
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
    """Drop the partitions of raw signal that have wholly expired.

    Call it before `expire`, in a transaction of its own.
    """
    raw_partitions.drop_older(db, _signal_kept_since(db))


def _signal_kept_since(db: Db) -> datetime:
    return now() - timedelta(days=installation(db).raw_days)


def _expire_signal(db: Db) -> bool:
    """Delete a batch of expired raw blocks, and return whether there were any.

    This way no block outlives its term by waiting for its partition, or for a backup that blocks the drop.
    """
    before = _signal_kept_since(db)
    jobs.expire_with_signal(db, before=before)
    name = raw_partitions.holding_oldest(db, before=before)
    if name is None:
        return False
    stored_at = table(name, column("stored_at")).c.stored_at
    return _delete_some(db, stored_at < before, in_order_of=stored_at) > 0


def _expire_readings(db: Db, *, before: datetime) -> bool:
    jobs.expire_with_sessions(db, Session.ended_at < before)
    if _expire_marks(db, before=before) or _expire_stray_baselines(db, before=before):
        return True
    due = select(Session).where(Session.ended_at < before, Session.emptied_at.is_(None))
    oldest = due.order_by(Session.ended_at).limit(1)
    session = db.scalar(oldest.with_for_update(key_share=True, skip_locked=True))
    if session:
        _empty_some(db, session)
    return session is not None


def _expire_marks(db: Db, *, before: datetime) -> bool:
    is_old = Covariate.uploaded_at < before
    jobs.expire_with_sessions(db, Session.course_id.in_(select(Covariate.course_id).where(is_old)))
    jobs.drop_own_data_of(db, db.scalars(select(Covariate.student_id).where(is_old).distinct()).all())
    return _delete_some(db, is_old, in_order_of=Covariate.uploaded_at) == _EXPIRE_AT_ONCE


def _expire_stray_baselines(db: Db, *, before: datetime) -> bool:
    """Delete a batch of old baselines that belong to no remaining session.

    A session's baselines expire with it, since deleting them earlier would move the end of its set-up.
    """
    has_session = exists().where(Session.id == BaselineRow.session_id, Session.emptied_at.is_(None))
    is_old = (BaselineRow.recorded_at < before) & ~has_session.correlate(BaselineRow)
    return _delete_some(db, is_old, in_order_of=BaselineRow.recorded_at) == _EXPIRE_AT_ONCE


def _empty_some(db: Db, session: Session) -> None:
    """Delete one batch of an expired session's data. Its title, times and the lecturer's markers stay."""
    _drop_downloads(db, session)
    _close_figures(db, session)
    if _delete_some(db, Summary.session_id == session.id, in_order_of=Summary.step) == _EXPIRE_AT_ONCE:
        return
    db.execute(delete(UnnamedStep).filter_by(session_id=session.id))
    if recording_ids := db.scalars(select(Recording.id).filter_by(session_id=session.id)).all():
        erase_recordings(db, recording_ids[:1])
        return
    for part in (Nudge, Analysis, BaselineRow):
        db.execute(delete(part).filter_by(session_id=session.id))
    db.execute(delete(Marker).filter_by(session_id=session.id).where(Marker.student_id.is_not(None)))
    delete_recordings(db, session.id)
    session.emptied_at = now()


def _drop_downloads(db: Db, session: Session) -> None:
    present = attendances()
    took_part = union(
        select(present.c.student_id).filter_by(session_id=session.id),
        select(Nudge.student_id).filter_by(session_id=session.id),
    )
    jobs.drop_own_data_of(db, db.scalars(took_part).all())


def _close_figures(db: Db, session: Session) -> None:
    """Remove a session's figures and answers in one step.

    Otherwise a review between two batches could differ by a single student.
    """
    session.sealed_steps = bin_of(now().timestamp())
    session.digest, session.kept_findings, session.kept_set_up = {}, {}, {}
    asked = select(CheckIn.id).filter_by(session_id=session.id)
    db.execute(delete(Rating).where(Rating.check_in_id.in_(asked)))
    db.execute(delete(LostPress).filter_by(session_id=session.id))
    db.execute(update(CheckIn).filter_by(session_id=session.id).values(kept_counts={}))
    # The course's verdict is cleared only with its last answers. Recomputed each time, it would differ by one
    # lecture's few students.
    if session.course and session.course.standing:
        answers = (
            select(Rating).where(Rating.item.in_((THOUGHT_PROBE.key, CHOICE))).join(CheckIn).join(Session)
        )
        if not db.scalar(select(answers.where(Session.course_id == session.course_id).exists())):
            session.course.standing = {}


def _delete_some(db: Db, is_expired: ColumnElement[bool], *, in_order_of: SQLColumnExpression[Any]) -> int:
    """Delete a batch of expired rows, and return how many.

    `in_order_of` must be indexed, or Postgres may scan the table for the first few.
    """
    (source,) = select(in_order_of).columns_clause_froms
    place = literal_column("ctid")
    batch = select(place).where(is_expired).correlate(None).order_by(in_order_of).limit(_EXPIRE_AT_ONCE)
    places = func.array(batch.with_for_update(skip_locked=True).scalar_subquery())
    return db.connection().execute(delete(cast(TableClause, source)).where(place == any_(places))).rowcount
