"""Computes a class's scores over time, and loads its most recent readings."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any, NamedTuple

import msgspec
import numpy as np
from sqlalchemy import ColumnElement, Double, Subquery, case, func, select, text
from sqlalchemy.dialects.postgresql import insert

from ...core.arrays import Array
from ...core.bus.batching import LONGEST_HOLD_S
from ...core.confidence_intervals import Interval
from ...core.tile_readings import TileReading
from ..db.connection import Db
from ..disclosure import small_groups
from ..disclosure.naming import counts_as_named, counts_as_unnamed, has_tile_in
from ..disclosure.small_groups import SMALLEST_GROUP, Scores
from ..models import BaselineRow, Session, Summary, UnnamedStep, now
from ..models.bins import BIN_S, bin_of
from .lead_in import SETTLING_S, SetUp, set_up_of

_STORED_WITHIN_S = LONGEST_HOLD_S + 4
"""How long after a bin's end its readings may take to arrive."""


class Point(NamedTuple):
    """The class's figures in one 10-second bin, with each student counting once.

    `at` is the Unix time of the bin's middle.
    """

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
    """True if the bin lies in the set-up or in a baseline."""
    with_concentration: int = 0
    with_somnolence: int = 0


class _Group(msgspec.Struct):
    """The figures of the named, or of the unnamed, students in one bin.

    `concentrating` and `drowsy` count students.
    """

    students: int = 0
    concentration: Scores = Scores()
    somnolence: Scores = Scores()
    concentrating: float = 0
    drowsy: float = 0
    heart_only: int = 0


class ScoreSeries(NamedTuple):
    """One student's scores by bin between two of their baselines, and so on one scale. NaN means no score."""

    student_id: int
    named: bool
    at: Array
    concentration: Array
    drowsy: Array

    def concentration_in(self, start: float, end: float) -> Array:
        return self.concentration[(self.at >= start) & (self.at < end) & ~np.isnan(self.concentration)]


_RECENT = text(f"""
    SELECT student_id, extract(epoch FROM at)::float8, state, concentration, somnolence, calibrated, reason,
        NULL AS faults, reason_codes, reason_parameters
    FROM recordings, LATERAL (
        SELECT at, state, concentration, somnolence, calibrated, reason, reason_codes, reason_parameters
        FROM readings
        WHERE recording_id = recordings.id ORDER BY time_s DESC LIMIT :seconds
    ) AS last
    WHERE session_id = :session_id AND at > :since AND NOT EXISTS (
        SELECT FROM summaries s
        WHERE (s.session_id, s.student_id) = (recordings.session_id, recordings.student_id)
            AND s.step = floor((extract(epoch FROM at) - 0.5) / {BIN_S})::int AND NOT s.named
    )
    ORDER BY at
""")


def _own_steps(session: Session, since: float) -> Subquery:
    """Return a subquery of each student's means, for each bin in which they may count."""
    decided = (Summary.scored - Summary.undecided).cast(Double)
    first_step = bin_of(since)
    has_tile = has_tile_in(session, first_step)
    is_unfrozen = Summary.step >= Session.sealed_steps
    return (
        select(
            Summary.step,
            Summary.student_id,
            (~counts_as_unnamed(has_tile)).label("named"),
            (Summary.concentration_sum / func.nullif(Summary.concentration_count, 0)).label("concentration"),
            (Summary.somnolence_sum / func.nullif(Summary.somnolence_count, 0)).label("somnolence"),
            (Summary.concentrating / decided).label("concentrating"),
            (Summary.drowsy / decided).label("drowsy"),
            (2 * Summary.heart_only > Summary.concentration_count).label("heart_only"),
        )
        .join(Session)
        .where(Session.id == session.id, Summary.step >= first_step, decided > 0)
        .where(counts_as_named(has_tile) | (counts_as_unnamed(has_tile) & is_unfrozen))
        .subquery()
    )


def _groups_by_step(db: Db, session: Session, since: float) -> tuple[dict[int, _Group], dict[int, _Group]]:
    """Return the named and the unnamed students' figures by bin.

    The unnamed are rounded, and left out if they are too few.
    """
    own = _own_steps(session, since).c
    query = select(
        own.step,
        own.named,
        func.count().label("students"),
        _scores_column(own.concentration).label("concentration"),
        _scores_column(own.somnolence).label("somnolence"),
        func.sum(own.concentrating).label("concentrating"),
        func.sum(own.drowsy).label("drowsy"),
        func.count().filter(own.heart_only).label("heart_only"),
    )
    named, unnamed = {}, {}
    for row in db.execute(query.group_by(own.step, own.named)):
        group = msgspec.convert(row._asdict(), _Group)
        if row.named:
            named[row.step] = group
        elif small_groups.is_enough(group.students):
            unnamed[row.step] = _coarse(group)
    return named, unnamed


def _scores_column(score: ColumnElement[float]) -> ColumnElement[Any]:
    mean, variance = func.coalesce(func.avg(score), 0), func.coalesce(func.var_samp(score), 0)
    return func.json_build_array(func.count(score), mean, variance)


def _coarse(unnamed: _Group) -> _Group:
    return _Group(
        students=unnamed.students,
        concentration=small_groups.coarse_scores(unnamed.concentration),
        somnolence=small_groups.coarse_scores(unnamed.somnolence),
        concentrating=small_groups.coarse_count(unnamed.concentrating, unnamed.concentration.students),
        drowsy=small_groups.coarse_count(unnamed.drowsy, unnamed.somnolence.students),
        heart_only=small_groups.counted_apart(unnamed.heart_only, unnamed.students),
    )


def _frozen(db: Db, session: Session, since: float) -> dict[int, _Group]:
    frozen = select(UnnamedStep.step, UnnamedStep.figures).filter_by(session_id=session.id)
    rows = db.execute(frozen.where(UnnamedStep.step >= bin_of(since)))
    return {step: msgspec.convert(figures, _Group) for step, figures in rows}


def _freeze(db: Db, session: Session, unnamed: dict[int, _Group]) -> None:
    """Store the unnamed students' figures for bins that have none yet.

    The first version stays, so a late or erased student makes no difference.
    """
    rows = [
        {"session_id": session.id, "step": step, "figures": msgspec.to_builtins(unnamed[step])}
        for step in sorted(unnamed)
    ]
    if rows:
        db.execute(insert(UnnamedStep).on_conflict_do_nothing(), rows)


def freeze_unnamed_bins(db: Db, session: Session) -> None:
    """Freeze the unnamed students' figures so far, so that they are never computed from their rows again."""
    _, unnamed = _groups_by_step(db, session, since=0)
    _freeze(db, session, unnamed)
    last_step = db.scalar(select(func.max(Summary.step)).filter_by(session_id=session.id)) or 0
    session.sealed_steps = max(session.sealed_steps, last_step + 1)
    db.flush()


def class_timeline(db: Db, session_id: int) -> list[Point]:
    """Return the class's figures for each bin of a session."""
    session = db.get_one(Session, session_id)
    return timeline_since(db, session, set_up_of(db, session), 0)


def timeline_since(db: Db, session: Session, set_up: SetUp, since: float) -> list[Point]:
    """Return the class's figures for each bin from the Unix time `since` on.

    A bin that includes unnamed students appears only once it is over, and is then frozen.
    """
    named, unnamed = _groups_by_step(db, session, since)
    frozen = _frozen(db, session, since)
    new = unnamed.keys() - frozen.keys()
    open_step = (now().timestamp() - _STORED_WITHIN_S) // BIN_S
    waiting = {step for step in new if step >= open_step and not session.ended_at}
    if due := new - waiting:
        _freeze(db, session, {step: unnamed[step] for step in due})
        frozen = _frozen(db, session, since)
    points = [
        _point(step, named.get(step, _Group()), frozen.get(step, _Group()))
        for step in sorted((named.keys() | frozen.keys()) - waiting)
    ]
    return [point._replace(set_up=bool(set_up.covers(point.at))) for point in points]


def _point(step: int, named: _Group, unnamed: _Group) -> Point:
    students = named.students + unnamed.students
    concentration, concentration_interval = small_groups.class_mean(
        named.concentration, unnamed.concentration
    )
    somnolence, somnolence_interval = small_groups.class_mean(named.somnolence, unnamed.somnolence)
    return Point(
        at=(step + 0.5) * BIN_S,
        students=students,
        concentration=concentration and round(concentration, 1),
        somnolence=somnolence and round(somnolence, 1),
        concentrating=round((named.concentrating + unnamed.concentrating) / students, 3),
        drowsy=round((named.drowsy + unnamed.drowsy) / students, 3),
        concentration_interval=concentration_interval,
        somnolence_interval=somnolence_interval,
        heart_only=named.heart_only + unnamed.heart_only,
        with_concentration=named.concentration.students + unnamed.concentration.students,
        with_somnolence=named.somnolence.students + unnamed.somnolence.students,
    )


def _steps_by_student(db: Db, session: Session, since: float) -> Sequence[Any]:
    """Return each student's scores by bin.

    An unnamed student has a score only in bins in which five of them have one.
    """
    own = _own_steps(session, since).c

    def if_countable(value: ColumnElement[float], score: ColumnElement[float]) -> ColumnElement[float]:
        peers = func.count(score).over(partition_by=(own.step, own.named))
        return case((score.is_not(None) & (own.named | (peers >= SMALLEST_GROUP)), value))

    counted = select(
        own.student_id,
        own.named,
        ((own.step.cast(Double) + 0.5) * BIN_S).label("at"),
        if_countable(own.concentration, own.concentration).label("concentration"),
        if_countable(own.drowsy, own.somnolence).label("drowsy"),
    ).subquery()
    step = counted.c
    baselines = select(func.array_agg(func.extract("epoch", BaselineRow.recorded_at).cast(Double)))
    query = select(
        step.student_id,
        step.named,
        func.array_agg(step.at).label("at"),
        func.array_agg(step.concentration).label("concentration"),
        func.array_agg(step.drowsy).label("drowsy"),
        baselines.where(BaselineRow.student_id == step.student_id).scalar_subquery().label("baselines"),
    ).where(step.concentration.is_not(None) | step.drowsy.is_not(None))
    return db.execute(query.group_by(step.student_id, step.named).order_by(step.student_id, step.named)).all()


def class_score_series(db: Db, session_id: int, since: float = 0) -> list[ScoreSeries]:
    """Return the score series of the students who count in the timeline, without set-up and baselines.

    Each student's come in order.
    """
    session = db.get_one(Session, session_id)
    set_up = set_up_of(db, session)
    all_series = []
    for row in _steps_by_student(db, session, since):
        baselines = sorted(row.baselines or ())
        steps = np.array([row.at, row.concentration, row.drowsy], float)
        at, concentration, drowsy = steps[:, np.argsort(steps[0])]
        scale = np.searchsorted(baselines, at + BIN_S / 2)
        is_settled = scale == np.searchsorted(baselines, at - SETTLING_S)
        is_teaching = is_settled & ~set_up.covers(at)
        for number in np.unique(scale[is_teaching]):
            own = is_teaching & (scale == number)
            all_series.append(
                ScoreSeries(row.student_id, row.named, at[own], concentration[own], drowsy[own])
            )
    return all_series


def recent_readings(db: Db, session_id: int, seconds: int) -> list[TileReading]:
    values = {"session_id": session_id, "seconds": seconds, "since": now() - timedelta(seconds=seconds)}
    return [TileReading(*row) for row in db.execute(_RECENT, values)]


_BY_STUDENT = text("""
    SELECT student_id, (step - :first_step) / :steps,
        round(sum(concentration_sum) / nullif(sum(concentration_count), 0))::int,
        round(sum(somnolence_sum) / nullif(sum(somnolence_count), 0))::int
    FROM summaries WHERE session_id = :session_id AND student_id = ANY(:student_ids) AND step >= :first_step
        AND (named IS NOT FALSE OR NOT :named_only)
    GROUP BY 1, 2 ORDER BY 1, 2
""")


class Cell(NamedTuple):
    at: float
    concentration: int | None
    somnolence: int | None


def student_timelines(
    db: Db, session: Session, student_ids: list[int], steps: int = 1, *, named_only: bool = False
) -> dict[int, list[Cell]]:
    """Return each student's mean scores over cells of several bins each. A cell's `at` is its middle."""
    first_step = bin_of(session.started_at.timestamp())
    values = {"session_id": session.id, "student_ids": student_ids, "first_step": first_step, "steps": steps}
    found: dict[int, list[Cell]] = {}
    for student_id, number, concentration, somnolence in db.execute(
        _BY_STUDENT, values | {"named_only": named_only}
    ):
        at = (first_step + (number + 0.5) * steps) * BIN_S
        found.setdefault(student_id, []).append(Cell(at, concentration, somnolence))
    return found
