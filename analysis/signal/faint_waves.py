"""Finds small waves in a beat signal, which tell of beats that their height alone would hide.

A wave is measured by its crest: how sharply the signal turns over. Unlike its height, that does not depend on the
slope of a larger wave beneath it. Each function takes the signal as (rows, samples), and the row and sample of
each peak that it is to judge.
"""

import numpy as np

from ...core.arrays import Array
from ..rows import row_mean
from .beat_signals import RATE_HZ

# Lengths in samples of the beat signal.
_CREST = 4
_OWN = np.arange(-4, 5)
_SURROUNDINGS = np.arange(-3 * RATE_HZ // 2 + _CREST // 2, RATE_HZ // 2 - _CREST // 2 + 1)
_OWN_WAVE = np.arange(round(0.15 * RATE_HZ), round(0.46 * RATE_HZ))
_AFTER_OWN_WAVES = round(0.48 * RATE_HZ)
_AFTER_LATE_WAVES = round(0.58 * RATE_HZ)
"""At the wrist, a slow pulse may have a small wave of its own until then."""
_BEFORE_NEXT = round(0.28 * RATE_HZ)
"""An ECG's P wave, and the foot of a pulse, come later than this before their beat."""

MIN_CREST_TO_RIPPLE = 6.0
"""A faint wave must be this many times the ripple around it. A wrist's pulse ripples by a tenth of its beats."""
MIN_OWN_WAVE = 0.08
"""A dicrotic wave has this share of its beat's crest. The filter's own ringing has half as much."""
MIN_WAVE_TO_NOISE = 3.0
MIN_SHARE_OF_BEAT = 0.04
"""A wave with less than this share of a beat's crest is no sign of anything. Real pulses have such waves."""
MIN_RECURRING_SHARE = 0.07
"""The same for a wave that does not stand out, but recurs."""
SAME_DELAY = 1.5
SAME_LOG_SIZE = 0.35
"""Two waves are alike if their delays in samples, and the logarithms of their sizes, differ by less."""


def _crests(signal: Array, rows: Array, samples: Array, span: Array) -> Array:
    """Returns the crests at `span` from each peak, as (peaks, span)."""
    offsets = np.arange(span[0] - _CREST // 2, span[-1] + _CREST // 2 + 1)
    near = signal[rows[:, None], np.minimum(samples[:, None] + offsets, signal.shape[-1] - 1)]
    return near[:, :-_CREST] - near[:, _CREST:]


def _own_crest(signal: Array, rows: Array, samples: Array) -> Array:
    """Returns each peak's own crest. Its sign tells which way waves point, since a pulse may be upside down."""
    crests = _crests(signal, rows, samples, _OWN)
    up, down = crests.max(axis=-1), crests.min(axis=-1)
    return np.where(up > -down, up, down)


def _ripple(signal: Array, rows: Array, samples: Array) -> Array:
    crests = np.sort(np.abs(_crests(signal, rows, samples, _SURROUNDINGS)))
    return crests[:, len(_SURROUNDINGS) // 4]


def _tops(crests: Array, own: Array, is_in_span: Array | bool = True) -> Array:
    """Returns the crest of each wave that points the way of `own`, and 0 elsewhere and at both ends."""
    crests = crests * np.sign(own)[:, None]
    middle = crests[:, 1:-1]
    is_top = (middle > crests[:, :-2]) & (middle >= crests[:, 2:]) & is_in_span
    return np.where(is_top, middle, 0)


def stands_out(signal: Array, rows: Array, samples: Array) -> Array:
    """Tells which peaks stand out from the ripple around them."""
    return np.abs(_own_crest(signal, rows, samples)) > MIN_CREST_TO_RIPPLE * _ripple(signal, rows, samples)


def has_own_wave(signal: Array, rows: Array, samples: Array, beats: Array, echoes: Array) -> Array:
    """Tells which peaks of a pulse are followed by a dicrotic wave. A beat is, but a dicrotic wave is not.

    `beats` are the taller beats before them, and `echoes` the same peaks a cycle earlier. What differs between the
    two cycles is noise.
    """
    beat = _own_crest(signal, rows, beats)
    own = (_crests(signal, rows, samples, _OWN) * np.sign(beat)[:, None]).max(axis=-1)
    now, before = (_crests(signal, rows, peaks, _OWN_WAVE) for peaks in (samples, echoes))
    wave, noise = _tops((now + before) / 2, beat).max(axis=-1), row_mean(np.abs(now - before))
    is_large = (wave > MIN_OWN_WAVE * own) & (wave > MIN_SHARE_OF_BEAT * np.abs(beat))
    return is_large & (wave > MIN_WAVE_TO_NOISE * noise)


def waves_between(signal: Array, rows: Array, beats: Array, next_beats: Array) -> tuple[Array, Array]:
    """Looks between pairs of beats for a wave that belongs to neither.

    Returns which pairs have one that stands out, and the traits for `recurs` of the largest one.
    """
    if not rows.size:
        return np.zeros(0, bool), np.zeros((2, 0))
    own = _own_crest(signal, rows, beats)
    # A pulse's crest follows the peak of its slope, and so does that of each later wave.
    lag = _OWN[(_crests(signal, rows, beats, _OWN) * np.sign(own)[:, None]).argmax(axis=-1)].clip(0)
    beats = beats + lag
    gaps = (next_beats - beats)[:, None]
    span = np.arange(_AFTER_OWN_WAVES, gaps.max() - _BEFORE_NEXT + 2)
    delays = span[1:-1]
    waves = _tops(_crests(signal, rows, beats, span), own, delays <= gaps - _BEFORE_NEXT)
    beat = np.maximum(np.abs(own), np.abs(_own_crest(signal, rows, next_beats)))
    wave = waves.max(axis=-1)
    is_clear = wave > MIN_SHARE_OF_BEAT * beat
    if (left := np.flatnonzero(is_clear)).size:
        is_clear[left] = wave[left] > MIN_CREST_TO_RIPPLE * _ripple(signal, rows[left], next_beats[left])
    waves *= delays + lag[:, None] >= _AFTER_LATE_WAVES
    wave = waves.max(axis=-1)
    size = np.log(np.where(wave > MIN_RECURRING_SHARE * beat, wave / beat, np.nan))
    return is_clear, np.array([waves.argmax(axis=-1) / SAME_DELAY, size / SAME_LOG_SIZE])
