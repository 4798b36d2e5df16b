"""Works on series of events, such as beats or breaths. Each second has a fixed number of slots, and empty ones are
NaN.
"""

from collections.abc import Hashable
from functools import lru_cache

import numpy as np

from ...core.arrays import Array
from ..block import Block
from ..filters import filled_forward
from ..rows import count_true, row_sum


@lru_cache(maxsize=256)
def _interpolation(from_hz: int, to_hz: int) -> tuple[Array, Array]:
    position = np.arange(to_hz) * (from_hz / to_hz)
    return position.astype(int), position % 1


def resampled(block: Block, key: Hashable, signal: Array, rate_hz: int) -> Array:
    """Resamples by linear interpolation, one sample late. Unlike `decimate`, it adds no jitter. Low-pass the signal
    first.
    """
    before, weight = _interpolation(signal.shape[-1] // block.seconds, rate_hz)
    joined = block.with_past(key, signal, 1, 0.0)
    left, right = block.by_second(joined[..., :-1]).take(before, -1), block.by_second(signal).take(before, -1)
    return (left + weight * (right - left)).reshape(*signal.shape[:-1], -1)


def held(block: Block, key: Hashable, series: Array, initial: float = np.nan) -> Array:
    """Fills each NaN with the last known value, across blocks.

    The result is (..., values + 1): its first value is the one that was held when this block began.
    """
    before = block.recall(key, (*series.shape[1:-1], 1), initial)
    joined = np.concatenate([before, series], axis=-1)
    # This is a shortcut for live analysis, which takes one second at a time.
    if series.shape[-1] == 1:
        np.copyto(joined[..., 1:], before, where=np.isnan(series))
    else:
        joined = filled_forward(joined)
    block.remember(key, joined[..., -1:])
    return joined


def latch(block: Block, key: Hashable, *, on: Array, off: Array) -> Array:
    """Returns a flag that is true from each `on` until the next `off`. If both are true at once, `off` wins."""
    return held(block, key, np.where(off, 0.0, np.where(on, 1.0, np.nan)), 0.0)[..., 1:] > 0


def count(events: Array) -> Array:
    """Counts the events in each row. Like the functions below, it reduces (..., slots) to (...)."""
    return count_true(events == events)


def total(events: Array) -> Array:
    return row_sum(np.where(np.isnan(events), 0.0, events))


def mean(events: Array) -> Array:
    return total(events) / count(events)


def median(events: Array) -> Array:
    """Returns the median of each row's events. With an even count, it takes the upper of the two middle values."""
    return pick(np.sort(events, axis=-1), count(events) // 2)


def pick(values: Array, index: Array) -> Array:
    """Picks one value from each row: `values` is (..., n), and `index` and the result are (...)."""
    row_starts = np.arange(0, values.size, values.shape[-1]).reshape(index.shape)
    return values.take(row_starts + index)


def of_channel(values: Array, channel: Array) -> Array:
    """Picks one channel for each second, reducing (students, channels, seconds, ...) to (students, seconds, ...)."""
    if values.shape[1] == 1:
        return values[:, 0]
    students, seconds = channel.shape
    return values[np.arange(students)[:, None], channel, np.arange(seconds)]
