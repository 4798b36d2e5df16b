"""Finds heartbeats in an ECG or a pulse wave."""

import numpy as np

from ...core.arrays import Array
from ...core.channels import Kind
from ..block import Block
from ..rows import row_mean
from . import events
from .beat_signals import RATE_HZ, beat_signal

WAVES: tuple[Kind, ...] = ("ecg", "ppg")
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
_SAME_BEAT = slice(3 * DELAY - round(0.46 * RATE_HZ), 3 * DELAY)
_BEAT_BEFORE = np.arange(-round(0.55 * RATE_HZ), -_SLOT)
_PAST = _LONGEST + 2 * DELAY

MIN_SHARE_OF_NEAR = 0.6
"""Of the tallest peak within half a second: a T wave or a dicrotic wave is lower."""
MIN_SHARE_OF_FAR = 0.35
"""Of the tallest in the 1.5 s before: ripples between slow beats are lower."""
MAX_JUST_BEFORE = 0.85
"""Of a peak's height. One as tall just before it means a ripple too fast for a heart, such as aliased hum."""
MIN_PROMINENCE = 0.4
"""Of a peak's height, over the mean around it. Hum gives a level envelope."""
SECOND_WAVE_SHARE = 0.84
"""A pulse's upstroke that is lower than this share of one in the 0.46 s before is that beat's dicrotic wave."""
STANDS_OUT = 5.0
"""Over the quiet part of its surroundings. Noise has no such peaks, so they may differ, as an early beat does."""
MIN_LIKENESS: dict[Kind, float] = {"ecg": 0.8, "ppg": 0.73}
"""Correlation with the beat before. Peaks in noise seldom reach it twice running."""


def _is_second_wave(around: Array, height: Array) -> Array:
    """First and second waves take turns, where the beats of a fast heart wax and wane."""
    peaks = np.arange(len(around))
    first_wave = _SAME_BEAT.start + around[:, _SAME_BEAT].argmax(axis=-1)
    limit = SECOND_WAVE_SHARE * around[peaks, first_wave]
    before_it = around[peaks[:, None], first_wave[:, None] + _BEAT_BEFORE].max(axis=-1)
    return (height < limit) & (before_it < limit)


def _running_maximum(rows: Array, width: int) -> Array:
    """Of each `width` successive samples. Every pass doubles the span that a value covers."""
    covered = 1
    while covered < width:
        shift = min(covered, width - covered)
        rows = np.maximum(rows[:, :-shift], rows[:, shift:])
        covered += shift
    return rows


def _find_peaks(signal: Array, is_pulse: Array) -> tuple[Array, Array]:
    """(rows, `_PAST` + samples) to the row and sample of each peak that is tall enough to be a beat."""
    first, end = _PAST - DELAY, signal.shape[-1] - DELAY
    tallest = _running_maximum(signal[:, first - _SLOT : end + _SLOT], 2 * _SLOT + 1)
    middle = signal[:, first:end]
    rows, samples = np.nonzero((middle == tallest) & (middle > signal[:, first - 1 : end - 1]))
    samples += first
    around = signal[rows[:, None], samples[:, None] + _SURROUNDINGS]
    near, height = around[:, 2 * DELAY :], signal[rows, samples]
    tall = (
        (height > MIN_SHARE_OF_NEAR * near.max(axis=-1))
        & (height > MIN_SHARE_OF_FAR * around.max(axis=-1))
        & (height * MAX_JUST_BEFORE > around[:, _JUST_BEFORE].max(axis=-1))
        & (height * (1 - MIN_PROMINENCE) > row_mean(near))
    )
    is_beat = tall & ~(is_pulse[rows] & _is_second_wave(around, height))
    return rows[is_beat], samples[is_beat]


def _stands_out(signal: Array, rows: Array, samples: Array) -> Array:
    near = np.sort(np.abs(signal[rows[:, None], samples[:, None] + _SURROUNDINGS[2 * DELAY :]]), axis=-1)
    return signal[rows, samples] > STANDS_OUT * near[:, near.shape[-1] // 3]


def _vertex(signal: Array, rows: Array, samples: Array) -> Array:
    """How far, in samples, the top of a parabola through each peak lies from its highest sample."""
    before, top, after = signal[rows, samples - 1], signal[rows, samples], signal[rows, samples + 1]
    return 0.5 * (before - after) / ((before - top) + (after - top))


def _likeness(signal: Array, rows: Array, samples: Array, others: Array) -> Array:
    """The correlation between what surrounds each of `samples` and each of `others`."""
    shapes = signal[rows[:, None], np.array([samples, others])[..., None] + _SHAPE]
    shapes -= row_mean(shapes)[..., None]
    one, other = np.sqrt(np.vecdot(shapes, shapes))
    return np.vecdot(*shapes) / (one * other)


def wave_kinds(block: Block) -> list[Kind]:
    """The channels of both sensors are searched together, in this order, which halves the fixed cost."""
    return [kind for kind in WAVES if block.has(kind) for _ in block.montage.banks[kind].channels]


def find_intervals(block: Block) -> tuple[Array, Array]:
    """(students, channels, slots) twice: when each beat peaked, and its interval if the one before was alike."""
    signal = np.concatenate([beat_signal(block, kind) for kind in WAVES if block.has(kind)], axis=1)
    signal = block.with_past("beat signal", signal, _PAST, 0.0)
    shape = (*signal.shape[:2], block.seconds * SLOTS_PER_S)
    signal = signal.reshape(-1, signal.shape[-1])
    is_pulse = np.array([kind == "ppg" for kind in wave_kinds(block)] * block.students)
    rows, samples = _find_peaks(signal, is_pulse)
    slots = (*np.divmod(rows, shape[1]), (samples - _PAST + DELAY) // _SLOT)
    stream_samples = (block.time_s[slots[0], 0] - 1) * RATE_HZ + samples - _PAST
    times_s = np.full(shape, np.nan)
    times_s[slots] = (stream_samples + _vertex(signal, rows, samples)) / RATE_HZ
    gaps_s = (times_s - events.held(block, "last beat", times_s)[..., :-1])[slots]
    possible = (gaps_s > INTERVAL_RANGE_S[0]) & (gaps_s < INTERVAL_RANGE_S[1])
    previous = samples - np.rint(np.where(possible, gaps_s, 0) * RATE_HZ).astype(int)
    min_likeness = np.array([MIN_LIKENESS[kind] for kind in wave_kinds(block)])
    alike = _likeness(signal, rows, samples, previous) > min_likeness[slots[1]]
    doubted = np.flatnonzero(possible & ~alike & ~is_pulse[rows])
    if doubted.size:
        alike[doubted] = _stands_out(signal, rows[doubted], samples[doubted])
        alike[doubted] &= _stands_out(signal, rows[doubted], previous[doubted])
    intervals_s = np.full(shape, np.nan)
    intervals_s[slots] = np.where(possible & alike, gaps_s, np.nan)
    return times_s, intervals_s
