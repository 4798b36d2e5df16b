"""Reads only as much of a running session's timeline as can have changed.

That keeps a dashboard as cheap in its 90th minute as in its first.
"""

from typing import NamedTuple

from ..db.connection import Db
from ..disclosure.naming import named_student_ids
from ..models import Session
from .lead_in import SetUp, set_up_of
from .timeline import Point, timeline_since


class Basis(NamedTuple):
    """What all of a timeline depends on, besides the readings. If it changes, so may any point."""

    named_ids: set[int]
    set_up: SetUp
    frozen_bins: int
    has_ended: bool


class Tail(NamedTuple):
    """The points that replace those from the Unix time `since` on."""

    since: float
    points: list[Point]
    basis: Basis


def timeline_tail(db: Db, session_id: int, since: float, known_basis: Basis | None) -> Tail:
    """Return the timeline from `since` on, or all of it if its basis is no longer the known one."""
    session = db.get_one(Session, session_id)
    basis = Basis(
        named_student_ids(db, session), set_up_of(db, session), session.sealed_steps, bool(session.ended_at)
    )
    if basis != known_basis:
        since = 0
    return Tail(since, timeline_since(db, session, basis.set_up, since), basis)
