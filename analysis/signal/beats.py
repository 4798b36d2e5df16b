"""Finds heartbeats, and decides which of them to believe."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d

from ...core.arrays import Array
from ...core.channels import HEART_KINDS, Kind
from ..block import Block, once_per_block
from . import events
from .beat_signals import RATE_HZ, beat_signal

WINDOW_S = 30
SLOTS_PER_S = 4
"""No two beats are within a quarter of a second, so each has a slot to itself."""
INTERVAL_RANGE_S = (0.3, 2.0)
"""200 to 30 a minute."""

# Lengths in samples of the beat signal.
_SLOT = RATE_HZ // SLOTS_PER_S
DELAY = RATE_HZ // 2
"""A beat is judged this long after its peak."""
_LONGEST = round(INTERVAL_RANGE_S[1] * RATE_HZ)
_SURROUNDINGS = np.arange(-3 * DELAY, DELAY + 1)
_SHAPE = np.arange(-_SLOT, DELAY + 1)
_JUST_BEFORE = slice(3 * DELAY - _SLOT - 1, 3 * DELAY - _SLOT // 2)
_PAST = _LONGEST + _SLOT + DELAY

MIN_SHARE_OF_NEAR = 0.6
"""Of the tallest peak within half a second: a T wave or a dicrotic wave is lower."""
MIN_SHARE_OF_FAR = 0.35
"""Of the tallest in the 1.5 s before: ripples between slow beats are lower."""
MAX_JUST_BEFORE = 0.85
"""Of a peak's height. One as tall just before it means a ripple too fast for a heart, such as aliased hum."""
MIN_PROMINENCE = 0.4
"""Of a peak's height, over the mean around it. Hum gives a level envelope."""
MIN_LIKENESS: dict[Kind, float] = {"ecg": 0.8, "ppg": 0.73}
"""Correlation with the beat before. Peaks in noise seldom reach it twice running."""
MAX_INTERVAL_RATIO = 1.4
"""To the recent median. Deep breathing stays within it; a missed or a false beat does not."""
RECENT_S = 8
MIN_COVER_TO_LOCK_S = 3.2
"""Good intervals must add up to this in the last `RECENT_S` for a rate to appear..."""
MIN_COVER_TO_STAY_S = 1.2
"""...and to this for it to stay, which rides out a short movement."""
MIN_INTERVALS_TO_LOCK = 3


class Beats(NamedTuple):
    """From the channel that is best in each second."""

    channel: Array
    """(students, seconds)."""
    rate: Array
    """(students, seconds): per minute, over the window. Where it is NaN, believe nothing below."""
    intervals_s: Array
    """(students, seconds, slots of the window): each good interval, in the slot where it ends."""
    steps_s: Array
    """Likewise: its difference from the interval before, if that was good too."""
    latest_age_s: Array
    """(students, seconds): how long ago the last good beat peaked."""


def _find_peaks(signal: Array) -> tuple[Array, Array]:
    """(rows, `_PAST` + samples) to the row and sample of each peak that is tall enough to be a beat."""
    first, end = _PAST - DELAY, signal.shape[-1] - DELAY
    tallest = maximum_filter1d(signal[:, first - _SLOT : end + _SLOT], 2 * _SLOT + 1)[:, _SLOT:-_SLOT]
    middle = signal[:, first:end]
    rows, samples = np.nonzero((middle == tallest) & (middle > signal[:, first - 1 : end - 1]))
    samples += first
    around = signal[rows[:, None], samples[:, None] + _SURROUNDINGS]
    near, height = around[:, 2 * DELAY :], signal[rows, samples]
    tall = (
        (height > MIN_SHARE_OF_NEAR * near.max(axis=-1))
        & (height > MIN_SHARE_OF_FAR * around.max(axis=-1))
        & (height * MAX_JUST_BEFORE > around[:, _JUST_BEFORE].max(axis=-1))
        & (height * (1 - MIN_PROMINENCE) > near.sum(axis=-1) / near.shape[-1])
    )
    return rows[tall], samples[tall]


def _vertex(signal: Array, rows: Array, samples: Array) -> Array:
    """How far, in samples, the top of a parabola through each peak lies from its highest sample."""
    before, top, after = signal[rows, samples - 1], signal[rows, samples], signal[rows, samples + 1]
    return 0.5 * (before - after) / ((before - top) + (after - top))


def _likeness(signal: Array, rows: Array, samples: Array, others: Array) -> Array:
    """The correlation between what surrounds each of `samples` and each of `others`."""
    shapes = signal[rows[:, None], np.array([samples, others])[..., None] + _SHAPE]
    shapes -= shapes.sum(axis=-1, keepdims=True) / len(_SHAPE)
    one, other = np.sqrt((shapes * shapes).sum(axis=-1))
    return (shapes[0] * shapes[1]).sum(axis=-1) / (one * other)


def _channel_kinds(block: Block) -> list[Kind]:
    """The channels of both sensors are searched together, in this order, which halves the fixed cost."""
    return [kind for kind in HEART_KINDS if block.has(kind) for _ in block.montage.banks[kind].channels]


def _find_intervals(block: Block) -> tuple[Array, Array]:
    """(students, channels, slots) twice: when each beat peaked, and its interval if the one before was alike."""
    signal = np.concatenate([beat_signal(block, kind) for kind in HEART_KINDS if block.has(kind)], axis=1)
    signal = block.with_past("beat signal", signal, _PAST, 0.0)
    shape = (*signal.shape[:2], block.seconds * SLOTS_PER_S)
    signal = signal.reshape(-1, signal.shape[-1])
    rows, samples = _find_peaks(signal)
    slots = (*np.divmod(rows, shape[1]), (samples - _PAST + DELAY) // _SLOT)
    stream_samples = (block.time_s[slots[0], 0] - 1) * RATE_HZ + samples - _PAST
    times_s = np.full(shape, np.nan)
    times_s[slots] = (stream_samples + _vertex(signal, rows, samples)) / RATE_HZ
    gaps_s = (times_s - events.held(block, "last beat", times_s)[..., :-1])[slots]
    possible = (gaps_s > INTERVAL_RANGE_S[0]) & (gaps_s < INTERVAL_RANGE_S[1])
    previous = samples - np.rint(np.where(possible, gaps_s, 0) * RATE_HZ).astype(int)
    min_likeness = np.array([MIN_LIKENESS[kind] for kind in _channel_kinds(block)])
    alike = _likeness(signal, rows, samples, previous) > min_likeness[slots[1]]
    intervals_s = np.full(shape, np.nan)
    intervals_s[slots] = np.where(possible & alike, gaps_s, np.nan)
    return times_s, intervals_s


def _without_outliers(block: Block, intervals_s: Array) -> Array:
    usual_s = events.median(block.windows("usual interval", intervals_s, 2 * RECENT_S))
    ratio = intervals_s / np.repeat(usual_s, SLOTS_PER_S, axis=-1)
    return np.where((ratio < MAX_INTERVAL_RATIO) & (ratio > 1 / MAX_INTERVAL_RATIO), intervals_s, np.nan)


def _is_locked(block: Block, windows_s: Array) -> Array:
    """(students, channels, seconds): whether enough of the recent past is good intervals."""
    recent_s = windows_s[..., -RECENT_S * SLOTS_PER_S :]
    cover_s = events.total(recent_s)
    enough = (cover_s > MIN_COVER_TO_LOCK_S) & (events.count(recent_s) >= MIN_INTERVALS_TO_LOCK)
    return events.latch(block, "beat lock", on=enough, off=cover_s < MIN_COVER_TO_STAY_S)


@once_per_block
def _every_channel(block: Block) -> tuple[Array, Array, Array, Array]:
    """(students, channels, seconds, ...): whether it is locked, then the last three fields of `Beats`."""
    times_s, intervals_s = _find_intervals(block)
    intervals_s = _without_outliers(block, intervals_s)
    left_out = np.isnan(intervals_s)
    # Infinity marks a beat whose interval was left out, so that no step is taken across it.
    marked_s = np.where(left_out, times_s + np.inf, intervals_s)
    last = events.held(
        block, "last interval", np.stack([marked_s, np.where(left_out, np.nan, times_s)], axis=2)
    )
    steps_s = intervals_s - last[:, :, 0, :-1]
    steps_s[np.isinf(steps_s)] = np.nan
    windows_s = block.windows("intervals", intervals_s, WINDOW_S)
    age_s = block.time_s[:, None] - last[:, :, 1, SLOTS_PER_S::SLOTS_PER_S]
    return _is_locked(block, windows_s), windows_s, block.windows("steps", steps_s, WINDOW_S), age_s


@once_per_block
def beats_of(block: Block, kind: Kind) -> Beats:
    """`kind` is one of `HEART_KINDS`, and the block must have it."""
    first = _channel_kinds(block).index(kind)
    own = slice(first, first + len(block.montage.banks[kind].channels))
    locked, intervals_s, steps_s, age_s = (values[:, own] for values in _every_channel(block))
    cover_s = np.where(locked, events.total(intervals_s), 0)
    channel = cover_s.argmax(axis=1)
    intervals_s, steps_s, age_s = (events.of_channel(v, channel) for v in (intervals_s, steps_s, age_s))
    rate = np.where(locked.any(axis=1), 60 * events.count(intervals_s) / cover_s.max(axis=1), np.nan)
    return Beats(channel, rate, intervals_s, steps_s, age_s)
