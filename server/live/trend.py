"""Works out where the class is heading.

Each student is compared with their own earlier scores, so a baseline or a latecomer causes no jump.
"""

from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean
from typing import Literal, NamedTuple

import msgspec
import numpy as np

from ...core.confidence_intervals import Interval
from ...store.review.timeline import ScoreSeries
from ...store.review.within_student import CLEAR_POINTS, Change, change_of

TREND_S = 300
_SHORTEST_S = 50

Direction = Literal["rising", "falling", "steady", "unclear"]


class Trend(msgspec.Struct):
    """The concentration in the last third of `span_s`, minus that in the first third."""

    direction: Direction
    change: float
    interval: Interval
    span_s: float
    students: int


class Level(NamedTuple):
    at: float
    concentration: float


def since_last_baseline(all_series: Sequence[ScoreSeries]) -> list[ScoreSeries]:
    return list({series.student_id: series for series in all_series}.values())


def trend_of(all_series: Sequence[ScoreSeries], now: float) -> Trend | None:
    recent = [series for series in all_series if series.at[-1] > now - TREND_S]
    if not recent:
        return None
    start = max(now - TREND_S, float(np.median([series.at[0] for series in recent])))
    if now - start < _SHORTEST_S:
        return None
    third_s = (now - start) / 3
    changes = {}
    for series in recent:
        first = series.concentration_in(start, start + third_s)
        last = series.concentration_in(now - third_s, np.inf)
        if first.size and last.size:
            changes[series.student_id] = float(last.mean() - first.mean())
    change = change_of(changes, recent, least=CLEAR_POINTS)
    if change is None:
        return None
    return Trend(
        direction=_direction_of(change),
        change=round(change.mean, 1),
        interval=change.interval,
        span_s=round(now - start),
        students=change.students,
    )


def _direction_of(change: Change) -> Direction:
    if direction := change.direction(CLEAR_POINTS):
        return "rising" if direction > 0 else "falling"
    if abs(change.mean) + change.margin < CLEAR_POINTS:
        return "steady"
    return "unclear"


def levels_of(all_series: Sequence[ScoreSeries]) -> list[Level]:
    """Returns, for each 10-second bin, how far the students are from their own means."""
    by_step: dict[float, list[float]] = defaultdict(list)
    for series in all_series:
        known = ~np.isnan(series.concentration)
        if known.any():
            scores = series.concentration[known]
            for at, level in zip(series.at[known].tolist(), (scores - scores.mean()).tolist(), strict=True):
                by_step[at].append(level)
    return [Level(at, fmean(by_step[at])) for at in sorted(by_step)]
