"""A class over time, and its most recent readings."""

from collections.abc import Sequence
from datetime import timedelta
from typing import NamedTuple, TypeVar, cast

import numpy as np
from sqlalchemy import text

from ..core.arrays import Array
from ..core.intervals import Interval, Spread, score_interval
from ..core.readings import Reading, State
from .database import Db
from .models import Session, now
from .readings import STEP_S
from .set_up import SETTLING_S, set_up_of

SMALLEST_GROUP = 5
"""Figures over fewer people than this could give one of them away."""

T = TypeVar("T")


def countable(unnamed: Sequence[T]) -> list[T]:
    """All of the unnamed, or none: whoever sees the named tiles can take them out of a class figure."""
    if len(unnamed) < SMALLEST_GROUP:
        return []
    return list(unnamed)


class Point(NamedTuple):
    """Means over students, each counting once. `at` is the Unix time of the middle of the step."""

    at: float
    students: int
    concentration: float | None
    somnolence: float | None
    concentrating: float
    drowsy: float
    concentration_interval: Interval | None = None
    somnolence_interval: Interval | None = None
    heart_only: int = 0
    """How many of the students were scored mostly from the heart alone."""
    set_up: bool = False
    """In the set-up or a baseline."""


class Stretch(NamedTuple):
    """One student's steps between two of their baselines, and so on one scale. NaN is no score."""

    student_id: int
    named: bool
    at: Array
    concentration: Array
    drowsy: Array

    def concentration_in(self, start: float, end: float) -> Array:
        return self.concentration[(self.at >= start) & (self.at < end) & ~np.isnan(self.concentration)]


class Recent(NamedTuple):
    student_id: int
    at: float
    state: str
    concentration: float | None
    somnolence: float | None
    calibrated: bool
    reason: str

    def as_reading(self) -> Reading:
        return Reading(0, cast(State, self.state), self.concentration, self.somnolence, reason=self.reason)


# The rule of `countable`, for each step and each score: five students may have only one somnolence among them.
_COUNTED = f"""
    WITH own AS (
        SELECT step, s.student_id, c.id IS NOT NULL AS named,
            concentration_sum / nullif(concentration_count, 0) AS concentration,
            somnolence_sum / nullif(somnolence_count, 0) AS somnolence,
            concentrating::float8 / (scored - undecided) AS concentrating,
            drowsy::float8 / (scored - undecided) AS drowsy,
            2 * heart_only > concentration_count AS heart_only
        FROM summaries s
        LEFT JOIN consents c
            ON c.student_id = s.student_id AND c.purpose = 'named_tile' AND c.withdrawn_at IS NULL
        WHERE session_id = :session_id AND step >= :first_step AND scored > undecided
    ), peers AS (
        SELECT *, count(*) OVER alike AS peers,
            count(concentration) OVER alike AS with_concentration, count(somnolence) OVER alike AS with_somnolence
        FROM own WINDOW alike AS (PARTITION BY step, named)
    ), counted AS (
        SELECT (step::float8 + 0.5) * {STEP_S} AS at, student_id, named, concentrating, drowsy, heart_only,
            CASE WHEN named OR with_concentration >= {SMALLEST_GROUP} THEN concentration END AS concentration,
            CASE WHEN named OR with_somnolence >= {SMALLEST_GROUP} THEN somnolence END AS somnolence
        FROM peers WHERE named OR peers >= {SMALLEST_GROUP}
    )
"""


def _score_columns(score: str) -> str:
    return f"""
        round(avg({score})::numeric, 1)::float8 AS {score},
        ARRAY[count({score}), coalesce(var_samp({score}), 0)] AS {score}_spread,
        ARRAY[
            count({score}) FILTER (WHERE NOT named), coalesce(var_samp({score}) FILTER (WHERE NOT named), 0)
        ] AS unnamed_{score}_spread
    """


_TIMELINE = text(f"""
    {_COUNTED}
    SELECT at, count(*) AS students, {_score_columns("concentration")}, {_score_columns("somnolence")},
        round(avg(concentrating)::numeric, 3)::float8 AS concentrating,
        round(avg(drowsy)::numeric, 3)::float8 AS drowsy,
        count(*) FILTER (WHERE heart_only AND named) AS named_heart_only,
        count(*) FILTER (WHERE heart_only AND NOT named) AS unnamed_heart_only,
        count(*) FILTER (WHERE NOT named) AS unnamed
    FROM counted GROUP BY at ORDER BY at
""")
_STEPS = text(f"""
    {_COUNTED}
    SELECT student_id, named, array_agg(at) AS at, array_agg(concentration) AS concentration,
        array_agg(CASE WHEN somnolence IS NOT NULL THEN drowsy END) AS drowsy,
        ARRAY(
            SELECT extract(epoch FROM recorded_at)::float8 FROM baselines
            WHERE student_id = counted.student_id ORDER BY recorded_at
        ) AS baselines
    FROM counted GROUP BY student_id, named
""")
_RECENT = text("""
    SELECT student_id, extract(epoch FROM at)::float8, state, concentration, somnolence, calibrated, reason
    FROM recordings, LATERAL (
        SELECT at, state, concentration, somnolence, calibrated, reason FROM readings
        WHERE recording_id = recordings.id ORDER BY time_s DESC LIMIT :seconds
    ) AS last
    WHERE session_id = :session_id AND at > :since ORDER BY at
""")


def unnamed_counted_apart(apart: int, unnamed: int) -> int:
    """Who wears a strap is plain to see, so the unnamed are split only into groups that hide their members."""
    if apart < SMALLEST_GROUP or 0 < unnamed - apart < SMALLEST_GROUP:
        return 0
    return apart


def class_timeline(db: Db, session_id: int, since: float = 0) -> list[Point]:
    set_up = set_up_of(db, db.get_one(Session, session_id))
    rows = db.execute(_TIMELINE, {"session_id": session_id, "first_step": int(since // STEP_S)})
    return [
        Point(
            at=row.at,
            students=row.students,
            concentration=row.concentration,
            somnolence=row.somnolence,
            concentrating=row.concentrating,
            drowsy=row.drowsy,
            concentration_interval=score_interval(
                row.concentration,
                Spread(*row.concentration_spread),
                Spread(*row.unnamed_concentration_spread),
            ),
            somnolence_interval=score_interval(
                row.somnolence, Spread(*row.somnolence_spread), Spread(*row.unnamed_somnolence_spread)
            ),
            heart_only=row.named_heart_only + unnamed_counted_apart(row.unnamed_heart_only, row.unnamed),
            set_up=bool(set_up.covers(row.at)),
        )
        for row in rows
    ]


def class_stretches(db: Db, session_id: int, since: float = 0) -> list[Stretch]:
    """Of those who count in the timeline, without set-up and baselines. Each student's come in order."""
    set_up = set_up_of(db, db.get_one(Session, session_id))
    stretches = []
    for row in db.execute(_STEPS, {"session_id": session_id, "first_step": int(since // STEP_S)}):
        steps = np.array([row.at, row.concentration, row.drowsy], float)
        at, concentration, drowsy = steps[:, np.argsort(steps[0])]
        scale = np.searchsorted(row.baselines, at + STEP_S / 2)
        is_settled = scale == np.searchsorted(row.baselines, at - SETTLING_S)
        is_teaching = is_settled & ~set_up.covers(at)
        for number in np.unique(scale[is_teaching]):
            own = is_teaching & (scale == number)
            stretches.append(Stretch(row.student_id, row.named, at[own], concentration[own], drowsy[own]))
    return stretches


def recent_readings(db: Db, session_id: int, seconds: int) -> list[Recent]:
    values = {"session_id": session_id, "seconds": seconds, "since": now() - timedelta(seconds=seconds)}
    return [Recent(*row) for row in db.execute(_RECENT, values)]


_BY_STUDENT = text("""
    SELECT student_id, (step - :first_step) / :steps,
        round(sum(concentration_sum) / nullif(sum(concentration_count), 0))::int,
        round(sum(somnolence_sum) / nullif(sum(somnolence_count), 0))::int
    FROM summaries WHERE session_id = :session_id AND student_id = ANY(:student_ids) AND step >= :first_step
    GROUP BY 1, 2 ORDER BY 1, 2
""")


class Cell(NamedTuple):
    at: float
    concentration: int | None
    somnolence: int | None


def student_timelines(
    db: Db, session: Session, student_ids: list[int], steps: int = 1
) -> dict[int, list[Cell]]:
    """Means over `steps` steps at a time. `at` is the middle of each."""
    first_step = int(session.started_at.timestamp() // STEP_S)
    values = {"session_id": session.id, "student_ids": student_ids, "first_step": first_step, "steps": steps}
    found: dict[int, list[Cell]] = {}
    for student_id, number, concentration, somnolence in db.execute(_BY_STUDENT, values):
        at = (first_step + (number + 0.5) * steps) * STEP_S
        found.setdefault(student_id, []).append(Cell(at, concentration, somnolence))
    return found
