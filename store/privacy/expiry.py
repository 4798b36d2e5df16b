"""Letting old data go: credentials, failed sign-ins, forgotten sessions, raw signal and readings."""

from datetime import datetime, timedelta

from sqlalchemy import ColumnElement, any_, delete, exists, func, literal_column, or_, select, update

from ..accounts import THROTTLE_WINDOW
from ..database import Db
from ..installation import installation
from ..models import (
    Analysis,
    Base,
    Baseline,
    CheckIn,
    Covariate,
    Credential,
    Device,
    LaterReading,
    Marker,
    Nudge,
    Rating,
    RawBlock,
    Reading,
    Recording,
    Session,
    SignInFailure,
    Sitting,
    Summary,
    UnnamedStep,
    now,
)
from ..readings import STEP_S
from ..sessions import end_session
from .removal import delete_recordings
from .withdrawal import strip_stragglers

LONGEST_SESSION = timedelta(hours=12)
_EXPIRE_AT_ONCE = 2000


def expire(db: Db) -> bool:
    """One small batch. True if there is more to do."""
    db.execute(delete(Credential).where(Credential.expires_at < now()))
    db.execute(delete(SignInFailure).where(SignInFailure.at < now() - THROTTLE_WINDOW))
    strip_stragglers(db)
    settings = installation(db)
    has_more = _delete_some(db, RawBlock, RawBlock.stored_at < now() - timedelta(days=settings.raw_days))
    if settings.reading_days is not None:
        has_more |= _expire_readings(db, before=now() - timedelta(days=settings.reading_days))
    # Last, because it takes the seating lock.
    running = select(Session).filter_by(ended_at=None, simulated=False)
    for session in db.scalars(running.where(Session.started_at < now() - LONGEST_SESSION)).all():
        end_session(db, session)
    return has_more


def _expire_readings(db: Db, *, before: datetime) -> bool:
    """A session at a time, oldest first. Its title, times and the lecturer's markers stay."""
    if _delete_some(db, Baseline, Baseline.recorded_at < before):
        return True
    if _delete_some(db, Covariate, Covariate.uploaded_at < before):
        return True
    session_id = _oldest_with_data(db, before)
    if session_id is None:
        return False
    recording_ids = db.scalars(select(Recording.id).filter_by(session_id=session_id)).all()
    _close_figures(db, db.get_one(Session, session_id))
    parts: dict[type[Base], ColumnElement[bool]] = {
        Summary: Summary.session_id == session_id,
        UnnamedStep: UnnamedStep.session_id == session_id,
        Nudge: Nudge.session_id == session_id,
        Marker: (Marker.session_id == session_id) & Marker.student_id.is_not(None),
        LaterReading: LaterReading.recording_id.in_(recording_ids),
        Reading: Reading.recording_id.in_(recording_ids),
        RawBlock: RawBlock.recording_id.in_(recording_ids),
    }
    for table, is_of_session in parts.items():
        if _delete_some(db, table, is_of_session):
            return True
    db.execute(delete(Analysis).filter_by(session_id=session_id))
    delete_recordings(db, session_id)
    return True


def _close_figures(db: Db, session: Session) -> None:
    """At once, or a review between two batches could differ by a single student."""
    session.sealed_steps = int(now().timestamp() // STEP_S)
    session.digest = {}
    asked = select(CheckIn.id).filter_by(session_id=session.id)
    db.execute(delete(Rating).where(Rating.check_in_id.in_(asked)))
    db.execute(update(CheckIn).filter_by(session_id=session.id).values(kept_counts={}))


def _oldest_with_data(db: Db, before: datetime) -> int | None:
    has_data = or_(
        exists().where(Recording.session_id == Session.id),
        exists().where(Sitting.session_id == Session.id),
        exists().where(Device.session_id == Session.id),
        exists().where(UnnamedStep.session_id == Session.id),
        exists().where(CheckIn.session_id == Session.id, CheckIn.kept_counts != {}),
        exists().where(Nudge.session_id == Session.id),
        exists().where(CheckIn.session_id == Session.id, Rating.check_in_id == CheckIn.id),
    )
    expired = select(Session.id).where(Session.ended_at < before, has_data).order_by(Session.ended_at)
    return db.scalar(expired.limit(1).with_for_update(key_share=True, skip_locked=True))


def _delete_some(db: Db, table: type[Base], is_expired: ColumnElement[bool]) -> bool:
    """True if the batch was full."""
    place = literal_column("ctid")
    batch = select(place).select_from(table).where(is_expired).correlate(None).limit(_EXPIRE_AT_ONCE)
    places = func.array(batch.with_for_update(skip_locked=True).scalar_subquery())
    return db.connection().execute(delete(table).where(place == any_(places))).rowcount == _EXPIRE_AT_ONCE
