"""One person's recordings end to end, with each activity's time cut into a part to fit and a part to score."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....core.arrays import Array
from ..common.activity_roles import Contrast
from ..common.dataset import Source
from ..common.episodes import activities_at, runs_of
from ..common.segments import Segment

MIN_PURITY = 2 / 3
"""The share of a window that must have one label for it to take that label.

A bout of 20 s, one page of a hypnogram, can still label a window of 30 s.
"""


class Windows(NamedTuple):
    lasts: Array
    """The index of each window's last second, in ascending order."""
    labels: Array
    """True for the class of interest."""

    @property
    def rarer_count(self) -> int:
        return int(min(self.labels.sum(), (~self.labels).sum()))

    def where(self, chosen: Array) -> "Windows":
        return Windows(self.lasts[chosen], self.labels[chosen])


class Split(NamedTuple):
    fit: Windows
    held_out: Windows

    @property
    def is_usable(self) -> bool:
        return self.fit.rarer_count > 0 and self.held_out.rarer_count > 0


class Timeline:
    """One person's segments, concatenated. Every public array but `starts` has a value for each second."""

    def __init__(self, parts: Sequence[tuple[Source, Segment]], shuffler: np.random.Generator | None) -> None:
        self._segments, self._shuffler = [segment for _, segment in parts], shuffler
        lengths = [len(segment.ends_s) for segment in self._segments]
        self.starts = np.cumsum([0, *lengths[:-1]])
        self.names = np.repeat(np.array([source.name for source, _ in parts], object), lengths)
        self.ends_s = np.concatenate([segment.ends_s for segment in self._segments])
        self.ages_s = np.concatenate([np.arange(1, length + 1) for length in lengths])
        self.activities = np.concatenate([activities_at(s.episodes, own.ends_s) for s, own in parts])
        self.held_out = _later_halves(self.activities)

    def has(self, *names: str) -> bool:
        return any(set(names) <= set(segment.series) for segment in self._segments)

    def series(self, name: str, missing: float = np.nan) -> Array:
        """Return the named series concatenated over all segments, with `missing` for those that lack it."""
        model = next(segment for segment in self._segments if name in segment.series)
        *outer, length = model.series[name].shape
        step = length // len(model.ends_s)
        parts = [
            s.series[name] if name in s.series else np.full((*outer, step * len(s.ends_s)), missing)
            for s in self._segments
        ]
        return np.concatenate(parts, axis=-1)

    def split(self, contrast: Contrast, window_s: int, usable: Array) -> Split:
        """Return the windows to fit on and those to hold out.

        Each ends in a `usable` second and lies wholly in one half, so that no second is in both.
        """
        negative, positive = (
            trailing_sum(np.isin(self.activities, own), window_s) >= MIN_PURITY * window_s for own in contrast
        )
        labelled = usable & (self.ages_s >= window_s) & (negative | positive)
        held_out_s = trailing_sum(self.held_out, window_s)

        def windows(in_part: Array) -> Windows:
            lasts = np.flatnonzero(labelled & in_part)
            labels = positive[lasts]
            if self._shuffler:
                labels = self._shuffler.permutation(labels)
            return Windows(lasts, labels)

        return Split(windows(held_out_s == 0), windows(held_out_s == window_s))

    def spans_s(self, windows: Windows) -> dict[str, list[list[int]]]:
        """Return the first and the last `time_s` of each run of windows, by recording."""
        chosen = np.zeros(len(self.ends_s), bool)
        chosen[windows.lasts] = True
        spans: dict[str, list[list[int]]] = {}
        for first, end in runs_of(chosen).tolist():
            spans.setdefault(str(self.names[first]), []).append(self.ends_s[[first, end - 1]].tolist())
        return spans


def trailing_sum(values: Array, length: int) -> Array:
    return np.convolve(values.astype(int), np.ones(length, int))[: len(values)]


def _later_halves(activities: Array) -> Array:
    """Return a mask of the later half of each activity's seconds.

    Unlabelled seconds go with the labelled one before them.
    """
    later = np.zeros(len(activities), bool)
    for activity in set(activities) - {""}:
        own = np.flatnonzero(activities == activity)
        later[own[len(own) // 2 :]] = True
    return later[np.maximum.accumulate(np.where(activities != "", np.arange(len(later)), 0))]
