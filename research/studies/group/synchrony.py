"""Computes inter-student correlation over spans of time, and surrogates in which each student is shifted in
time.

The sum of products over all pairs equals the square of the sum minus the sum of squares, so no pair is ever
formed.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ....core.arrays import Array
from .others import MIN_STUDENTS
from .series import MEASURES, Series

SURROGATES = 999
MIN_COVER = 0.5
"""The share of a span's seconds that must have enough students for it to be tested."""


class Synchrony(NamedTuple):
    """The synchrony in each span.

    Arrays have shape (measures, spans) with NaN if untested, except `largest`, which has (surrogates, 2).
    """

    correlation: Array
    score: Array
    """The correlation in standard deviations of the surrogates."""
    per_score: Array
    """The correlation that a score of 1 stands for."""
    largest: Array
    """Each surrogate's largest score over all measures: in any span but the last, and in the last."""


class GroupSeries:
    """The students of one session on one clock, which keeps only the seconds that enough of them have."""

    def __init__(self, students: Sequence[Sequence[Series]]) -> None:
        """Align the students, each of whom has one series per recording.

        Where two overlap, the first is used.
        """
        own_seconds = [np.unique(np.concatenate([series.seconds for series in own])) for own in students]
        seconds, counts = np.unique(np.concatenate([np.empty(0, int), *own_seconds]), return_counts=True)
        self.seconds = seconds[counts >= MIN_STUDENTS]
        self._students: list[tuple[int, Array]] = []
        """For each student, the index of their first second, and an array (seconds, 3, measures) of the
        value, its square, and whether it is known.
        """
        self.kept: list[int] = []
        """The places in `students` of those who share some time with the others."""
        for place, own in enumerate(students):
            values = np.full((len(self.seconds), len(MEASURES)), np.nan, np.float32)
            for series in own:
                shared = np.isin(series.seconds, self.seconds)
                at = np.searchsorted(self.seconds, series.seconds[shared])
                values[at] = np.where(np.isnan(values[at]), series.values[:, shared].T, values[at])
            if len(present := np.flatnonzero(~np.isnan(values).all(axis=1))):
                values = values[present[0] : present[-1] + 1]
                filled = np.nan_to_num(values)
                self.kept.append(place)
                self._students.append((present[0], np.stack([filled, filled**2, ~np.isnan(values)], axis=1)))

    def __len__(self) -> int:
        return len(self._students)

    @property
    def students_by_measure(self) -> Array:
        return np.sum([terms[:, 2].any(axis=0) for _, terms in self._students], axis=0)

    def values_of(self, measure: str) -> Array:
        """Returns one measure as (students, seconds), with NaN where it is unknown."""
        column, values = MEASURES.index(measure), np.full((len(self), len(self.seconds)), np.nan, np.float32)
        for own, (first, terms) in zip(values, self._students, strict=True):
            own[first : first + len(terms)] = np.where(terms[:, 2, column], terms[:, 0, column], np.nan)
        return values

    def shuffle(self, random: np.random.Generator) -> None:
        self._students = [(first, np.roll(t, random.integers(len(t)), axis=0)) for first, t in self._students]

    def synchrony(
        self, spans_s: Array, kinds: Array, random: np.random.Generator, report: Callable[[float], None]
    ) -> Synchrony:
        """Measure the synchrony in `spans_s`, of shape (spans, 2), against surrogates.

        Spans of one kind are alike in length, and share one estimate of the surrogates' standard deviation.
        """
        edges = np.searchsorted(self.seconds, spans_s).T
        totals = self._totals(np.zeros(len(self), int))
        covered_s = _sums(totals[:, 2] >= MIN_STUDENTS, edges)
        # Seconds that the clock lacks count against a window, but not against a part that has gaps.
        lengths_s = np.where(kinds == 0, spans_s[:, 1] - spans_s[:, 0], edges[1] - edges[0])
        tested = covered_s >= np.maximum(MIN_COVER * lengths_s, 1)
        tested |= (kinds > 0) & (covered_s >= lengths_s[kinds == 0].max())
        correlation, weight = _correlation(totals, edges)
        scores = [correlation * weight]
        lengths = [len(terms) for _, terms in self._students]
        for done in range(SURROGATES):
            scores.append(np.multiply(*_correlation(self._totals(random.integers(lengths)), edges)))
            if done % 20 == 0:
                report(done / SURROGATES)
        stacked = np.where(tested, scores, 0)
        squares, deviations = (stacked**2).mean(axis=0), np.empty(tested.shape)
        for kind in np.unique(kinds):
            own = kinds == kind
            count = np.maximum(tested[:, own].sum(axis=1, keepdims=True), 1)
            deviations[:, own] = np.sqrt(squares[:, own].sum(axis=1, keepdims=True) / count) + 1e-12
        stacked /= deviations
        per_score = deviations / np.maximum(weight, 1)
        shown = (np.where(tested, values, np.nan) for values in (correlation, stacked[0], per_score))
        by_span = stacked[1:].max(axis=1)
        largest = np.column_stack([by_span[:, :-1].max(axis=1, initial=-np.inf), by_span[:, -1]])
        return Synchrony(*shown, largest=largest)

    def _totals(self, shifts: Array) -> Array:
        """Sum the students' terms after circular shifts.

        Each is shifted within their own time, so who is present at each second hardly changes.
        """
        totals = np.zeros((len(self.seconds), 3, len(MEASURES)), np.float32)
        for (first, terms), shift in zip(self._students, shifts.tolist(), strict=True):
            kept = len(terms) - shift
            totals[first + shift : first + len(terms)] += terms[:kept]
            totals[first : first + shift] += terms[kept:]
        return totals


def _sums(series: Array, edges: Array) -> Array:
    """Sum a series of shape (seconds, measures) over each span, giving (measures, spans)."""
    running = np.concatenate([np.zeros((1, series.shape[1])), np.cumsum(series, axis=0, dtype=float)])
    return (running[edges[1]] - running[edges[0]]).T


def _correlation(totals: Array, edges: Array) -> tuple[Array, Array]:
    """Return the covariance between students over the variance within them, and the square root of the number
    of products.
    """
    total, squares, count = totals.swapaxes(0, 1)
    between, within = _sums(total**2 - squares, edges), _sums((count - 1) * squares, edges)
    return between / np.maximum(within, 1e-3), np.sqrt(_sums(count * (count - 1), edges))
