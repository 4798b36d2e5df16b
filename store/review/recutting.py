"""Adding and moving markers after a session, which cuts it into other parts."""

from datetime import datetime

from ..database import Db
from ..models import Marker, Session
from ..privacy.past_figures import settle_unnamed
from ..sessions import Conflict


def add_marker(db: Db, session: Session, *, at: datetime, kind: str, label: str) -> Marker:
    _prepare(db, session)
    marker = Marker(session_id=session.id, at=at, kind=kind, label=label)
    db.add(marker)
    db.flush()
    return marker


def change_marker(db: Db, session: Session, marker: Marker, *, at: datetime, kind: str) -> None:
    if at != marker.at or (kind == "break") != (marker.kind == "break"):
        _prepare(db, session)
    marker.at, marker.kind = at, kind


def _prepare(db: Db, session: Session) -> None:
    """Whoever can choose the cuts can choose two that differ by one latecomer, and subtract."""
    if not session.ended_at:
        raise Conflict("markers can be placed freely once the session has ended")
    settle_unnamed(db, session)
