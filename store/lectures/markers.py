"""Finds and adds the markers of a whole class.

Those from an imported file belong to their student, and are not among them.
"""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import Select, select

from ..db.connection import Db
from ..db.listing import Listing
from ..models import Marker, Session, now
from .marker_kinds import MERE_EVENTS, SLIDE_TURN
from .presses import REPEAT_WITHIN, take_turn


def _of_class(session: Session) -> Select[Any]:
    return select(Marker).filter_by(session_id=session.id, student_id=None).order_by(Marker.at)


def listing(db: Db, session: Session) -> Listing[Marker]:
    return Listing(db, _of_class(session))


def markers_of(db: Db, session: Session) -> Sequence[Marker]:
    return db.scalars(_of_class(session)).all()


def cuts_of(db: Db, session: Session) -> Sequence[Marker]:
    """Returns the markers at which a part of the session starts, earliest first."""
    return db.scalars(_of_class(session).where(Marker.kind.not_in(MERE_EVENTS))).all()


def find(db: Db, session: Session, marker_id: int) -> Marker | None:
    """Returns a marker that the lecturer may edit. A turn of the slides is a record of what was shown, and stays."""
    return db.scalar(_of_class(session).filter_by(id=marker_id).where(Marker.kind != SLIDE_TURN.key))


def add(db: Db, session: Session, *, kind: str, label: str) -> Marker:
    take_turn(db, session)
    session.require_not_ended()
    same = _of_class(session).filter_by(kind=kind, label=label)
    if just_laid := db.scalar(same.where(Marker.at > now() - REPEAT_WITHIN).limit(1)):
        return just_laid
    marker = Marker(session_id=session.id, at=now(), kind=kind, label=label)
    db.add(marker)
    db.flush()
    return marker
