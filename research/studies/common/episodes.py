"""Cuts labelled time into the pieces that a study scores."""

import math
from collections.abc import Iterable

import numpy as np

from ....core.arrays import Array
from ....core.signals import Mark
from .dataset import Episode

_TOUCHING_S = 1e-3
"""Times are rounded, so a span may seem to end just after the next mark."""


def episodes_of(marks: Iterable[Mark]) -> list[Episode]:
    """Turn marks into episodes that do not overlap.

    A mark with a duration labels that span, and one without labels the time until the next mark. A span
    inside another interrupts it. Marks of bad signal, and marks without a duration inside a span, label
    nothing.
    """
    labels = sorted((m for m in marks if not m.is_bad), key=lambda m: (m.time_s, -m.duration_s))
    episodes: list[Episode] = []
    open_spans: list[Mark] = []
    for mark, next_s in zip(labels, [*(m.time_s for m in labels[1:]), math.inf], strict=False):
        open_spans = [span for span in open_spans if span.end_s > mark.time_s + _TOUCHING_S]
        if mark.duration_s:
            open_spans.append(mark)
        if not open_spans:
            episodes.append(Episode(mark.text, mark.time_s, next_s))
        at_s = mark.time_s
        for span in reversed(open_spans):
            if (end_s := min(span.end_s, next_s)) <= at_s:
                continue
            is_resumed = span is not mark and episodes and episodes[-1].activity == span.text
            start_s = episodes.pop().start_s if is_resumed else at_s
            episodes.append(Episode(span.text, start_s, end_s))
            at_s = end_s
    return [episode for episode in episodes if episode.activity and episode.start_s < episode.end_s]


def piece_starts(start: float, end: float, length: int, *, shortest: int | None = None) -> range:
    """Return the starts of the consecutive pieces of `length` between `start` and `end`.

    All are in the caller's unit of time. A last, shorter piece counts if it is at least `shortest` long.
    """
    return range(math.ceil(start), math.floor(end) - (shortest or length) + 1, length)


def activities_at(episodes: Iterable[Episode], ends_s: Array) -> Array:
    """Return the activity in the middle of each second, or "" for none."""
    activities = np.full(len(ends_s), "", object)
    middles_s = ends_s - 0.5
    for episode in episodes:
        first, end = np.searchsorted(middles_s, (episode.start_s, episode.end_s))
        activities[first:end] = episode.activity
    return activities


def runs_of(chosen: Array) -> Array:
    """Return the start and the exclusive end of each run of True, with shape (runs, 2)."""
    return np.flatnonzero(np.diff(chosen, prepend=False, append=False)).reshape(-1, 2)
