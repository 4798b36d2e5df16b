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
"""Beats are stored in slots of a quarter of a second. No two beats are closer than that, so none share a slot."""
INTERVAL_RANGE_S = (0.3, 2.0)
"""The plausible beat intervals, which correspond to 200 down to 30 beats a minute."""

# Lengths in samples of the beat signal.
_SLOT = RATE_HZ // SLOTS_PER_S
DELAY = RATE_HZ // 2
"""A peak is judged this many samples after it occurs, so that the signal on both sides of it is known."""
_LONGEST = round(INTERVAL_RANGE_S[1] * RATE_HZ)
_SURROUNDINGS = np.arange(-3 * DELAY, DELAY + 1)
_SHAPE = np.arange(-_SLOT, DELAY + 1)
_JUST_BEFORE = slice(3 * DELAY - _SLOT - 1, 3 * DELAY - _SLOT // 2)
_SAME_BEAT = slice(3 * DELAY - round(0.46 * RATE_HZ), 3 * DELAY)
_BEAT_BEFORE = np.arange(-round(0.55 * RATE_HZ), -_SLOT)
_PAST = _LONGEST + 2 * DELAY

MIN_SHARE_OF_NEAR = 0.6
"""A beat must reach this share of the tallest peak within half a second. T waves and dicrotic waves are lower."""
MIN_SHARE_OF_FAR = 0.35
"""A beat must reach this share of the tallest peak in the previous 1.5 s. Ripples between slow beats are lower."""
MAX_JUST_BEFORE = 0.85
"""The signal just before a beat must stay below this share of its height. This rejects fast ripple, such as aliased
hum.
"""
MIN_PROMINENCE = 0.4
"""A beat must exceed the mean around it by this share of its height. This rejects the flat envelope of hum."""
MAX_DICROTIC_SHARE = 0.84
"""An upstroke is a dicrotic wave if it is lower than this share of an upstroke in the previous 0.46 s."""
MIN_PEAK_TO_NOISE = 5.0
"""The peak-to-noise ratio above which a beat need not match the previous beat's shape. This keeps ectopic beats."""
MIN_SHAPE_CORRELATION: dict[Kind, float] = {"ecg": 0.8, "ppg": 0.73}
"""The correlation that a beat must have with the previous one. Peaks in noise seldom reach it twice in a row."""


def _is_dicrotic_wave(around: Array, height: Array) -> Array:
    """Tells which peaks of a pulse are dicrotic waves.

    Systolic and dicrotic waves alternate in height, whereas the beats of a fast heart change gradually. So the peak
    before the taller one must be low too.
    """
    peaks = np.arange(len(around))
    systolic_wave = _SAME_BEAT.start + around[:, _SAME_BEAT].argmax(axis=-1)
    limit = MAX_DICROTIC_SHARE * around[peaks, systolic_wave]
    before_it = around[peaks[:, None], systolic_wave[:, None] + _BEAT_BEFORE].max(axis=-1)
    return (height < limit) & (before_it < limit)


def _running_maximum(rows: Array, width: int) -> Array:
    """Returns the maximum of every `width` successive samples. Each pass doubles the span that a value covers."""
    covered = 1
    while covered < width:
        shift = min(covered, width - covered)
        rows = np.maximum(rows[:, :-shift], rows[:, shift:])
        covered += shift
    return rows


def _find_peaks(signal: Array, is_pulse: Array) -> tuple[Array, Array]:
    """Returns the row and the sample of each peak that is tall enough to be a beat. `signal` is (rows, `_PAST` +
    samples).
    """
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
    is_beat = tall & ~(is_pulse[rows] & _is_dicrotic_wave(around, height))
    return rows[is_beat], samples[is_beat]


def _is_above_noise(signal: Array, rows: Array, samples: Array) -> Array:
    """Tells which peaks are at least `MIN_PEAK_TO_NOISE` times the noise level around them."""
    near = np.sort(np.abs(signal[rows[:, None], samples[:, None] + _SURROUNDINGS[2 * DELAY :]]), axis=-1)
    return signal[rows, samples] > MIN_PEAK_TO_NOISE * near[:, near.shape[-1] // 3]


def _subsample_offset(signal: Array, rows: Array, samples: Array) -> Array:
    """Returns each peak's offset from its highest sample, in samples, by parabolic interpolation."""
    before, top, after = signal[rows, samples - 1], signal[rows, samples], signal[rows, samples + 1]
    return 0.5 * (before - after) / ((before - top) + (after - top))


def _shape_correlation(signal: Array, rows: Array, samples: Array, others: Array) -> Array:
    """Returns the correlation between the waveform around each of `samples` and that around each of `others`."""
    shapes = signal[rows[:, None], np.array([samples, others])[..., None] + _SHAPE]
    shapes -= row_mean(shapes)[..., None]
    one, other = np.sqrt(np.vecdot(shapes, shapes))
    return np.vecdot(*shapes) / (one * other)


def wave_kinds(block: Block) -> list[Kind]:
    """Lists the kind of each ECG and pulse channel, in the order in which they are searched together for speed."""
    return [kind for kind in WAVES if block.has(kind) for _ in block.montage.banks[kind].channels]


def find_intervals(block: Block) -> tuple[Array, Array]:
    """Returns the time of each beat and the interval since the previous one, both as (students, channels, slots).

    An interval is NaN if its length is implausible, or if its two beats differ in shape.
    """
    signal = np.concatenate([beat_signal(block, kind) for kind in WAVES if block.has(kind)], axis=1)
    signal = block.with_past("beat signal", signal, _PAST, 0.0)
    shape = (*signal.shape[:2], block.seconds * SLOTS_PER_S)
    signal = signal.reshape(-1, signal.shape[-1])
    is_pulse = np.array([kind == "ppg" for kind in wave_kinds(block)] * block.students)
    rows, samples = _find_peaks(signal, is_pulse)
    slots = (*np.divmod(rows, shape[1]), (samples - _PAST + DELAY) // _SLOT)
    stream_samples = (block.time_s[slots[0], 0] - 1) * RATE_HZ + samples - _PAST
    times_s = np.full(shape, np.nan)
    times_s[slots] = (stream_samples + _subsample_offset(signal, rows, samples)) / RATE_HZ
    gaps_s = (times_s - events.held(block, "last beat", times_s)[..., :-1])[slots]
    possible = (gaps_s > INTERVAL_RANGE_S[0]) & (gaps_s < INTERVAL_RANGE_S[1])
    previous = samples - np.rint(np.where(possible, gaps_s, 0) * RATE_HZ).astype(int)
    min_correlation = np.array([MIN_SHAPE_CORRELATION[kind] for kind in wave_kinds(block)])
    alike = _shape_correlation(signal, rows, samples, previous) > min_correlation[slots[1]]
    doubted = np.flatnonzero(possible & ~alike & ~is_pulse[rows])
    if doubted.size:
        alike[doubted] = _is_above_noise(signal, rows[doubted], samples[doubted])
        alike[doubted] &= _is_above_noise(signal, rows[doubted], previous[doubted])
    intervals_s = np.full(shape, np.nan)
    intervals_s[slots] = np.where(possible & alike, gaps_s, np.nan)
    return times_s, intervals_s
