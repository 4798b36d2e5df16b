"""Cuts sources into Aono's intervals, and cross-correlates every pair of signals in each."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import combinations

import numpy as np
from scipy.stats import t

from ....analysis.signal.correlation import INTERVAL_S, MAX_FAULTY_S, RATE_HZ, cross_correlation
from ....core.arrays import Array
from ....core.readings import Measure
from ..common.activity_roles import Contrast
from ..common.aono_signals import SIGNALS, aono_signals
from ..common.dataset import Source
from ..common.episodes import activities_at, piece_starts, runs_of
from ..common.segments import Segment, segments_of

PAIRS = list(combinations(SIGNALS, 2))
SETTLING_S = 5
"""The time dropped at a segment's start.

All bands' filters settle together, which would look like correlation.
"""
MAX_LAG_S = 15
"""The largest lag in the plotted curves. The test statistic sums over every lag."""
MAX_OVERLAP = 0.2
"""The total overlap allowed in a span, as a share of one interval.

With it, a minute minus its settling time still holds two intervals.
"""
_MEASURES: dict[str, Measure] = {"breathing": "breathing", "pulse": "heart"}


class Intervals:
    """Accumulates the cross-correlations of intervals, in order of time within each source.

    The curves over lag are kept only as sums.
    """

    def __init__(self, contrast: Contrast, interval_s: int, shuffler: np.random.Generator | None) -> None:
        self.contrast, self.interval_s, self._shuffler = contrast, interval_s, shuffler
        self.people: list[str] = []
        self.conditions: list[int] = []
        self.sums: list[Array] = []
        """For each interval, the sum of r(k)^2 over all lags or NaN, with shape (pairs,)."""
        self._reach = min(MAX_LAG_S * RATE_HZ, interval_s * RATE_HZ - 1)
        self.lags_s = np.arange(-self._reach, self._reach + 1) / RATE_HZ
        self._totals: dict[str, Array] = defaultdict(lambda: np.zeros((2, 2, len(PAIRS), len(self.lags_s))))
        self._counts: dict[str, Array] = defaultdict(lambda: np.zeros((2, len(PAIRS), 1)))
        """Both `_totals` and `_counts` are keyed by person."""
        self._squares = np.zeros((2, 2, len(PAIRS), len(self.lags_s)))

    @property
    def curves(self) -> Array:
        """The mean curves over intervals, with shape (r or r^2, conditions, pairs, lags)."""
        return np.sum(list(self._totals.values()), axis=0) / self._count

    @property
    def margins(self) -> Array:
        """The half-width of the 95% confidence interval at each point of `curves`.

        It is taken over people, or over intervals if there is only one person.
        """
        curves, count = self.curves, self._count
        if len(self._totals) == 1:
            units, squares = count, self._squares - count * curves**2
        else:
            units = np.count_nonzero(list(self._counts.values()), axis=0)
            squares = sum((own - self._counts[person] * curves) ** 2 for person, own in self._totals.items())
        freedom = np.where(units > 1, units - 1, np.nan)
        return t.ppf(0.975, freedom) * np.sqrt(np.maximum(squares, 0) * units / freedom) / count

    @property
    def _count(self) -> Array:
        count = np.sum(list(self._counts.values()), axis=0)
        return np.where(count, count, np.nan)

    def add(self, source: Source, report: Callable[[float], None]) -> int:
        """Add a source's intervals, and return how many it gave."""
        measures = source.setup.measures
        names = [name for name in SIGNALS if name not in _MEASURES or _MEASURES[name] in measures]
        # This pair's sum is the concentration detector's R, so it is left out where that measure is switched
        # off.
        pairs = [p for p in PAIRS if p != ("delta", "breathing") or "concentration" in measures]
        segments = segments_of(source, source.load(), lambda block: aono_signals(block, names), report)
        cut = [(segment, *found) for segment in segments for found in self._cut(source, segment)]
        conditions = [condition for _, _, condition in cut]
        if self._shuffler:
            conditions = self._shuffler.permutation(np.arange(len(cut)) + self._shuffler.integers(2)) % 2
        before = len(self.sums)
        for (segment, start, _), condition in zip(cut, conditions, strict=True):
            signals = dict(_clean_signals(segment, start, self.interval_s))
            if usable := [(x, y) for x, y in pairs if x in signals and y in signals]:
                self._correlate(source.person, int(condition), signals, usable)
        return len(self.sums) - before

    def _cut(self, source: Source, segment: Segment) -> list[tuple[int, int]]:
        """Return the first second and the condition of each interval in a segment."""
        activities = activities_at(source.episodes, segment.ends_s)
        activities[:SETTLING_S] = ""
        found = []
        for condition, own in enumerate(self.contrast):
            for first, end in runs_of(np.isin(activities, own)).tolist():
                if end - first < self.interval_s:
                    continue
                shortest_s = self.interval_s - int(MAX_OVERLAP * self.interval_s)
                starts = piece_starts(first, end, self.interval_s, shortest=shortest_s)
                # A short last interval is moved back to be whole, and the others share the overlap.
                last = min(end - self.interval_s, starts[-1])
                found += [(round(start), condition) for start in np.linspace(first, last, len(starts))]
        return sorted(found)

    def _correlate(
        self, person: str, condition: int, signals: dict[str, Array], pairs: list[tuple[str, str]]
    ) -> None:
        r = cross_correlation(*(np.array([signals[pair[side]] for pair in pairs]) for side in (0, 1)))
        known = ~np.isnan(r[:, 0])
        if not known.any():
            return
        rows, r = np.array([PAIRS.index(pair) for pair in pairs])[known], r[known]
        sums = np.full(len(PAIRS), np.nan)
        sums[rows] = (r**2).sum(axis=-1)
        middle = r.shape[-1] // 2
        near = r[:, middle - self._reach : middle + self._reach + 1]
        powers = np.array([near, near**2])
        self._totals[person][:, condition, rows] += powers
        self._squares[:, condition, rows] += powers**2
        self._counts[person][condition, rows] += 1
        self.people.append(person)
        self.conditions.append(condition)
        self.sums.append(sums)


def _clean_signals(segment: Segment, start: int, interval_s: int) -> Iterator[tuple[str, Array]]:
    """Yield each signal that is clean enough in this interval, with faulty seconds set to the mean.

    A movement shakes every sensor at once, which would look like coupling.
    """
    for name in SIGNALS:
        if name not in segment.series:
            continue
        faulty = segment.series[f"{name}/faulty"][start - 1 : start + interval_s]
        spoiled = faulty[1:] | faulty[:-1]  # The filters ring on into the next second.
        if spoiled.mean() <= MAX_FAULTY_S / INTERVAL_S:
            samples = segment.series[name][start * RATE_HZ : (start + interval_s) * RATE_HZ]
            is_clean = np.repeat(~spoiled, RATE_HZ)
            yield name, np.where(is_clean, samples, samples[is_clean].mean())
