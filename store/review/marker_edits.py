"""Adds, moves and removes markers, which changes how a session's past is cut into parts.

Whoever can choose the cuts can choose two that differ by one latecomer, and subtract. So the figures of
students without a named tile are frozen before any such change. A marker added at the present moment cuts
nothing that is past, and `markers.add` does that.
"""

from datetime import datetime

from sqlalchemy import event, inspect

from ...core.errors import Conflict, FieldProblem
from ..db.connection import Db
from ..lectures import markers
from ..lectures.marker_kinds import kind_of
from ..models import Marker, Session
from .freezing import freeze_unnamed

_FROZEN = "sessions frozen for marker edits"


def add_marker(db: Db, session: Session, *, at: datetime | None, kind: str, label: str) -> Marker:
    """Adds a marker at a past moment of an ended session or, without `at`, now."""
    if at is None:
        return markers.add(db, session, kind=kind, label=label)
    _require_editable(session, at)
    _freeze(db, session)
    marker = Marker(session_id=session.id, at=at, kind=kind, label=label)
    db.add(marker)
    db.flush()
    return marker


def change_marker(
    db: Db, session: Session, marker: Marker, *, at: datetime | None, kind: str | None, label: str | None
) -> None:
    """Moves a marker, changes its kind or names it. What is None stays as it is."""
    at, kind = at or marker.at, kind or marker.kind
    if _cut(at, kind) != _cut(marker.at, marker.kind):
        _require_editable(session, at)
        _freeze(db, session)
    marker.at, marker.kind = at, kind
    if label is not None:
        marker.label = label


def remove_marker(db: Db, session: Session, marker: Marker) -> None:
    _freeze(db, session)
    db.delete(marker)


def _cut(at: datetime, kind: str) -> tuple[datetime, bool, bool]:
    """Return the only properties of a marker that a review's figures depend on: its time, and whether it is a
    break.
    """
    return at, kind_of(kind).is_break, kind_of(kind).starts_a_part


def _require_editable(session: Session, at: datetime) -> None:
    if not session.ended_at:
        raise Conflict("markers can be placed freely once the session has ended")
    if not session.started_at <= at <= session.ended_at:
        raise FieldProblem("at", "a marker must lie between the session's start and its end")


def _freeze(db: Db, session: Session) -> None:
    freeze_unnamed(db, session)
    db.info.setdefault(_FROZEN, set()).add(session.id)


@event.listens_for(Db, "before_flush")
def _refuse_edits_before_freezing(db: Db, *_: object) -> None:
    """Stops code that moves or removes a class's marker without the commands above."""
    for marker in (*db.dirty, *db.deleted):
        if not isinstance(marker, Marker) or marker.student_id is not None:
            continue
        is_recut = marker in db.deleted or _stored_cut(marker) != _cut(marker.at, marker.kind)
        if is_recut and marker.session_id not in db.info.get(_FROZEN, ()):
            raise RuntimeError("a marker is moved or removed only through store.review.marker_edits")


def _stored_cut(marker: Marker) -> tuple[datetime, bool, bool]:
    fields = inspect(marker).attrs
    (at,) = fields.at.history.deleted or [marker.at]
    (kind,) = fields.kind.history.deleted or [marker.kind]
    return _cut(at, kind)
