"""Measures the intervals between the beats of an ECG or a pulse wave, and leaves out those that are in doubt."""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Array
from ...core.channels import Kind
from ..block import Block
from . import events, faint_waves
from .beat_signals import RATE_HZ, beat_signal
from .peaks import MAX_PAUSE_S, PAST, SLOT, find_peaks, is_above_noise, places_of, shape_correlation
from .recurrence import recurs

WAVES: tuple[Kind, ...] = ("ecg", "ppg")
INTERVAL_RANGE_S = (0.3, 2.0)
"""The plausible beat intervals, which correspond to 200 down to 30 beats a minute."""
MIN_SHAPE_CORRELATION: dict[Kind, float] = {"ecg": 0.8, "ppg": 0.73}
"""The correlation that a beat must have with the previous one. Peaks in noise seldom reach it twice in a row."""
MIN_CORE_CORRELATION = 0.98
"""The correlation that two upstrokes alone must have, where a premature pulse spoils the shape around them."""
MIN_GAP_TO_HIDE_S = 1.0
"""An interval is searched for a hidden beat above this length, which is two beats at 120 a minute."""
MIN_SHARE_WITH_WAVE = 0.45
"""A faint wave is a hidden beat if this share of the long intervals have it. Two kinds of them may take turns."""
MIN_SHARE_LIKE_PAIR = 0.15
"""Two unlike beats must be like this share of the unlike pairs before them. Noise has many pairs, of all sorts."""
_SAME_PAIR = np.array([[0.11], [0.25], [0.1]])
"""How far each of `_traits_of_pairs` may differ between two turns of a rhythm."""
_CORE = np.arange(-SLOT // 2, SLOT // 2 + 1)


class Intervals(NamedTuple):
    """The beats of a block, each field as (students, channels, slots)."""

    times_s: Array
    intervals_s: Array
    """The time since the beat before. It is NaN if implausible, if the two differ in shape, or if it hides a third."""
    hiding_s: Array
    """The length of each interval that seems to hide a beat, and 0 for all others."""


def _subsample_offset(signal: Array, rows: Array, samples: Array) -> Array:
    """Returns each peak's offset from its highest sample, in samples, by parabolic interpolation."""
    before, top, after = signal[rows, samples - 1], signal[rows, samples], signal[rows, samples + 1]
    return 0.5 * (before - after) / ((before - top) + (after - top))


def _are_clear_beats(signal: Array, rows: Array, samples: Array, others: Array, is_pulse: Array) -> Array:
    """Tells which pairs of peaks are beats although their shapes differ, as those of premature beats do.

    Both must stand clear of noise. Pulses must also have like upstrokes, because movement is as smooth as they are.
    """
    have_like_upstrokes = shape_correlation(signal, rows, samples, others, _CORE) > MIN_CORE_CORRELATION
    return (
        is_above_noise(signal, rows, samples, is_pulse)
        & is_above_noise(signal, rows, others, is_pulse)
        & (have_like_upstrokes | ~is_pulse[rows])
    )


def _traits_of_pairs(signal: Array, rows: Array, samples: Array, others: Array, correlation: Array) -> Array:
    """Returns the traits for `recurs` of pairs of peaks: their distance, their ratio of heights and their likeness."""
    ratio = np.abs(signal[rows, samples] / signal[rows, others])
    return np.array([np.log(samples - others), np.log(ratio), correlation]) / _SAME_PAIR


def wave_kinds(block: Block) -> list[Kind]:
    """Lists the kind of each ECG and pulse channel, in the order in which they are searched together for speed."""
    return [kind for kind in WAVES if block.has(kind) for _ in block.montage.banks[kind].channels]


def find_intervals(block: Block) -> Intervals:
    """Finds the beats of every ECG and pulse channel."""
    signal = np.concatenate([beat_signal(block, kind) for kind in WAVES if block.has(kind)], axis=1)
    signal = block.with_past("beat signal", signal, PAST, 0.0)
    signal = signal.reshape(-1, signal.shape[-1])
    is_pulse = np.array([kind == "ppg" for kind in wave_kinds(block)] * block.students)
    rows, samples = find_peaks(block, signal, is_pulse)
    shape, slots = places = places_of(block, signal, rows, samples)
    stream_samples = (block.time_s[slots[0], 0] - 1) * RATE_HZ + samples - PAST
    times_s = np.full(shape, np.nan)
    times_s[slots] = (stream_samples + _subsample_offset(signal, rows, samples)) / RATE_HZ
    gaps_s = (times_s - events.held(block, "last beat", times_s)[..., :-1])[slots]
    possible = (gaps_s > INTERVAL_RANGE_S[0]) & (gaps_s < MAX_PAUSE_S)
    previous = samples - np.rint(np.where(possible, gaps_s, 0) * RATE_HZ).astype(int)
    min_correlation = np.array([MIN_SHAPE_CORRELATION[kind] for kind in wave_kinds(block)])
    correlation = shape_correlation(signal, rows, samples, previous)
    alike = correlation > min_correlation[slots[1]]
    doubted = np.flatnonzero(possible & ~alike)
    pairs = signal, rows[doubted], samples[doubted], previous[doubted]
    traits = _traits_of_pairs(*pairs, correlation[doubted])
    alike[doubted] = recurs(block, "unlike beats", places.of(doubted), traits, MIN_SHARE_LIKE_PAIR)
    if doubted.size:
        alike[doubted] |= _are_clear_beats(*pairs, is_pulse)
    is_sound, is_hiding = possible & alike, np.zeros(len(rows), bool)
    long = np.flatnonzero(is_sound & (gaps_s > MIN_GAP_TO_HIDE_S))
    stands_out, traits = faint_waves.waves_between(signal, rows[long], previous[long], samples[long])
    is_hiding[long] = stands_out | recurs(
        block, "waves between", places.of(long), traits, MIN_SHARE_WITH_WAVE
    )
    intervals_s, hiding_s = np.full(shape, np.nan), np.zeros(shape)
    intervals_s[slots] = np.where(is_sound & ~is_hiding, gaps_s, np.nan)
    hiding_s[slots] = np.where(is_hiding, gaps_s, 0)
    return Intervals(times_s, intervals_s, hiding_s)
