"""Cuts labelled time into the pieces that a study scores."""

import math
from collections.abc import Iterable

import numpy as np

from ....core.arrays import Array
from .dataset import Episode


def piece_starts(start: float, end: float, length: int, *, shortest: int | None = None) -> range:
    """Where each piece begins when the time from `start` to `end` is cut into pieces, end to end.

    All are in the caller's unit of time. A last piece counts if it has at least `shortest` of its `length`.
    """
    return range(math.ceil(start), math.floor(end) - (shortest or length) + 1, length)


def activities_at(episodes: Iterable[Episode], ends_s: Array) -> Array:
    """The activity in the middle of each second, or "" for none."""
    activities = np.full(len(ends_s), "", object)
    middles_s = ends_s - 0.5
    for episode in episodes:
        first, end = np.searchsorted(middles_s, (episode.start_s, episode.end_s))
        activities[first:end] = episode.activity
    return activities


def runs_of(chosen: Array) -> Array:
    """(runs, 2): where each run of True begins, and the index after its end."""
    return np.flatnonzero(np.diff(chosen, prepend=False, append=False)).reshape(-1, 2)
