"""Joins consecutive slides into runs that are long enough to judge, and says how the class's scores differed in each.

It reads only the class's timeline, which the review shows anyway. So wherever a lecturer turns the slides, they
learn nothing new about the students without a named tile.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from ...core.arrays import Array
from ...core.confidence_intervals import FEWEST_STUDENTS
from .parts import PlainVerdict
from .places import Place
from .timeline import Point
from .verdicts import CLEAR_DROWSY_SHARE, SETTLING_S, Span
from .within_student import CLEAR_POINTS

SHORTEST_RUN_S = 180
FALSE_RUNS = 0.005
"""The chance of naming any run when the slides made no difference."""
_BINS_IN_A_BLOCK = 6
_FEWEST_BLOCKS = 10
_MOST_RUNS_TOGETHER = 5
"""A change may last for several runs. Judged one by one, each of them would hide the others."""
_MOST_CORRELATION = 0.95


@dataclass(frozen=True)
class SlideRun:
    start: float
    end: float
    places: tuple[Place, ...]
    verdict: PlainVerdict = "unknown"
    strength: float = 0
    """The size of a clear change, in units of the least change that counts."""


class _Blocks(NamedTuple):
    """The class's mean in blocks of about a minute, each of which lies in one run."""

    at: Array
    values: Array
    run: Array
    position: Array
    """Each block's index before any were left out."""

    def only(self, is_kept: Array) -> "_Blocks":
        return _Blocks(*(column[is_kept] for column in self))


def runs_of(places: Sequence[Place], timeline: Sequence[Point], breaks: Sequence[Span]) -> list[SlideRun]:
    """Returns the runs in order. Slides that were not shown for long enough together are in none."""
    runs = _join(places)
    points = [
        point
        for point in timeline
        if not point.set_up and not any(start <= point.at < end for start, end in breaks)
    ]
    drowsy = [(p.at, p.drowsy) for p in points if p.with_somnolence >= FEWEST_STUDENTS]
    effort = [(p.at, p.concentration or 0) for p in points if p.with_concentration >= FEWEST_STUDENTS]
    for number, change in _changes(_blocks(effort, runs), CLEAR_POINTS).items():
        verdict = "even" if not change else "more_effort" if change > 0 else "less_effort"
        runs[number] = replace(runs[number], verdict=verdict, strength=abs(change))
    # One or two students who doze off say nothing about the slides, however large a share of the class they are.
    students = max([1, *(point.with_somnolence for point in points)])
    least_share = max(CLEAR_DROWSY_SHARE, FEWEST_STUDENTS / students)
    for number, change in _changes(_blocks(drowsy, runs), least_share).items():
        if change > 0:
            runs[number] = replace(runs[number], verdict="drowsier", strength=change)
        elif runs[number].verdict == "unknown":
            runs[number] = replace(runs[number], verdict="even")
    return runs


def _join(places: Sequence[Place]) -> list[SlideRun]:
    showings = [SlideRun(*span, (place,)) for place in places if place.slide for span in place.spans]
    runs: list[SlideRun] = []
    for showing in sorted(showings, key=lambda one: (one.start, one.end)):
        if runs and runs[-1].end == showing.start and _is_short(runs[-1]):
            runs[-1] = joined(runs[-1], showing)
        else:
            runs.append(showing)
    if len(runs) > 1 and _is_short(runs[-1]) and runs[-2].end == runs[-1].start:
        runs[-2:] = [joined(*runs[-2:])]
    return [run for run in runs if not _is_short(run)]


def _is_short(run: SlideRun) -> bool:
    return run.end - run.start < SHORTEST_RUN_S


def joined(first: SlideRun, second: SlideRun) -> SlideRun:
    return replace(first, end=second.end, places=tuple(dict.fromkeys(first.places + second.places)))


def _blocks(scores: Sequence[tuple[float, float]], runs: Sequence[SlideRun]) -> _Blocks:
    rows, series = [], np.array(scores, float).reshape(-1, 2)
    for number, run in enumerate(runs):
        own = series[(series[:, 0] >= run.start) & (series[:, 0] < run.end)]
        if (count := len(own) // _BINS_IN_A_BLOCK) >= 2:
            rows += [(*block.mean(axis=0), number) for block in np.array_split(own, count)]
    return _Blocks(*np.array(rows).reshape(-1, 3).T, position=np.arange(len(rows)))


def _changes(blocks: _Blocks, least: float) -> dict[int, float]:
    """Returns the change in each run that can be judged, in units of `least`, or 0 if it is not clear.

    The clearest is found first and then set aside, so that one dip does not make the rest look good.
    """
    numbers = np.unique(blocks.run).astype(int).tolist()
    if len(blocks.at) < _FEWEST_BLOCKS or len(numbers) < 2:
        return {}
    changes = dict.fromkeys(numbers, 0.0)
    sizes = range(1, _MOST_RUNS_TOGETHER + 1)
    windows = [numbers[n : n + size] for size in sizes for n in range(len(numbers) - size + 1)]
    alpha = FALSE_RUNS / (2 * len(windows))  # Two measures share it.
    while len(blocks.at) >= _FEWEST_BLOCKS:
        chance, change, window = min((*_test(blocks, window, least), window) for window in windows)
        if chance >= alpha:
            break
        changes |= dict.fromkeys(window, change / least)
        windows = [other for other in windows if not set(other) & set(window)]
        blocks = blocks.only(~_in(blocks, window))
    return changes


def _in(blocks: _Blocks, window: Sequence[int]) -> Array:
    return (blocks.run >= window[0]) & (blocks.run <= window[-1])


def _without_neighbours(blocks: _Blocks, window: Sequence[int]) -> _Blocks:
    """Leaves out the run before and the run after, unless too little would be left to compare with.

    A change seldom begins or ends at a turn of the slides, so those two hold some of it.
    """
    rest = blocks.only((blocks.run != window[0] - 1) & (blocks.run != window[-1] + 1))
    return rest if (~_in(rest, window)).sum() >= _FEWEST_BLOCKS else blocks


def _test(blocks: _Blocks, window: Sequence[int], least: float) -> tuple[float, float]:
    """Returns the p value and the size of the change in some runs, under the least favourable of three drifts."""
    if not 0 < _in(blocks, window).mean() <= 0.5:
        return 1, 0
    blocks = _without_neighbours(blocks, window)
    inside = _in(blocks, window)
    plain = blocks.values[inside].mean() - blocks.values[~inside].mean()
    if abs(plain) < least:
        return 1, 0
    time = (blocks.at - blocks.at[0]) / SETTLING_S
    fits = []
    for drift in (time, np.exp(-time), time**2):
        chance, change = _fit(np.column_stack([inside, np.ones_like(time), drift]), blocks)
        if change * np.sign(plain) < least:
            return 1, 0
        fits.append((chance, change))
    return max(fits)


def _fit(terms: Array, blocks: _Blocks) -> tuple[float, float]:
    """Returns the p value and the coefficient of the first term, with errors that carry over between blocks.

    This is Prais-Winsten regression. The correlation of residuals is too low in a short series, so it is raised
    by Kendall's estimate of that bias, once for each term.
    """
    count, term_count = terms.shape
    left = blocks.values - terms @ np.linalg.lstsq(terms, blocks.values)[0]
    lags = np.diff(blocks.position)
    correlation = max(0, (left[1:] * left[:-1])[lags == 1].mean() / max((left**2).mean(), 1e-12))
    correlation = min(_MOST_CORRELATION, correlation + term_count * (1 + 3 * correlation) / count)
    carried = np.append(0, correlation**lags)[:, None]
    both = np.column_stack([terms, blocks.values])
    both = (both - carried * np.roll(both, 1, axis=0)) / np.sqrt(1 - carried**2)
    inverse = np.linalg.pinv(both[:, :-1])
    coefficients = inverse @ both[:, -1]
    left = both[:, -1] - both[:, :-1] @ coefficients
    freedom = count - term_count - 1
    error = np.sqrt(max(left @ left, 1e-12) / freedom * (inverse[0] @ inverse[0]))
    return float(2 * stdtr(freedom, -abs(coefficients[0]) / error)), float(coefficients[0])
