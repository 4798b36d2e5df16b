"""Finds which minutes of a session were set-up or a baseline, and so say nothing about the teaching."""

from datetime import datetime, timedelta
from typing import Literal, NamedTuple

import numpy as np
from sqlalchemy import text

from ...core.arrays import Array
from ..db.connection import Db
from ..lectures import baselines
from ..lectures.marker_kinds import kind_of
from ..lectures.markers import cuts_of
from ..models import Session, now

LONGEST_SET_UP_S = 900
SETTLING_S = 10
"""The time left out after a baseline, while the scores move to their new scale."""

# The time by which most students had their own baseline, if at least half took one. A latecomer does not
# prolong it.
_OWN_BASELINES_DONE = text("""
    WITH present AS (SELECT DISTINCT student_id FROM recordings WHERE session_id = :session_id),
    firsts AS (
        SELECT min(recorded_at) AS at FROM baselines JOIN present USING (student_id)
        WHERE recorded_at BETWEEN :start AND :latest GROUP BY student_id
    )
    SELECT percentile_disc(0.8) WITHIN GROUP (ORDER BY at) FROM firsts
    HAVING 2 * count(*) >= (SELECT count(*) FROM present)
""")


class SetUp(NamedTuple):
    """The times that are left out of a session's review, in Unix time."""

    until: float
    baseline: tuple[float, float]
    """The start and end of the class's latest baseline, which may come in the middle of the lecture."""

    def covers(self, at: Array | float) -> Array:
        began, ended = self.baseline
        at = np.asarray(at)
        return (at < self.until) | ((at >= began) & (at < ended))


def set_up_of(db: Db, session: Session) -> SetUp:
    """Return a session's set-up.

    It ends with an early baseline, or else at an early first marker. Without either, there is none.
    """
    latest = _latest_end(session)
    ends, baseline = [], (0.0, 0.0)
    if session.baseline_at:
        began = session.baseline_at.timestamp()
        baseline = (began, began + session.baseline_s + SETTLING_S)
        if session.baseline_at <= latest:
            ends.append(baseline[1])
    if done_at := _own_baselines_done_at(db, session):
        ends.append(done_at + SETTLING_S)
    if not ends:
        first = cuts_of(db, session)[:1]
        ends = [
            marker.at.timestamp()
            for marker in first
            if marker.at <= latest and not kind_of(marker.kind).is_break
        ]
    return SetUp(max(ends, default=0.0), baseline)


def start_class_baseline(db: Db, session: Session, duration_s: int | Literal["shortest"]) -> None:
    """Start a class's baseline. One in mid-lecture leaves the end of the set-up where it is.

    A session keeps only its latest baseline, and a new end would cut the past anew.
    """
    had_early_baseline = session.baseline_at is not None and session.baseline_at <= _latest_end(session)
    until = set_up_of(db, session).until
    baselines.start_for_class(db, session, duration_s)
    if had_early_baseline and session.baseline_at and session.baseline_at > _latest_end(session):
        session.kept_set_up = {"baselines_done_at": until - SETTLING_S}


def freeze_set_up(db: Db, session: Session) -> bool:
    """Freeze the end of the set-up before a recording is erased, and return whether this call froze it.

    A new end would change how the review is cut into parts.
    """
    done_at = _own_baselines_done_at(db, session)
    may_yet_come = done_at is None and not session.ended_at and now() < _latest_end(session)
    if session.kept_set_up or may_yet_come:
        return False
    session.kept_set_up = {"baselines_done_at": done_at}
    return True


def _latest_end(session: Session) -> datetime:
    return session.started_at + timedelta(seconds=LONGEST_SET_UP_S)


def _own_baselines_done_at(db: Db, session: Session) -> float | None:
    if session.kept_set_up:
        return session.kept_set_up["baselines_done_at"]
    values = {"session_id": session.id, "start": session.started_at, "latest": _latest_end(session)}
    done_at = db.scalar(_OWN_BASELINES_DONE, values)
    return done_at.timestamp() if done_at else None
