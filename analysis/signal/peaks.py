"""Finds heartbeats in an ECG or a pulse wave."""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Array
from ...core.channels import Kind
from ..block import Block
from ..rows import row_mean
from . import events, faint_waves
from .beat_signals import RATE_HZ, beat_signal

WAVES: tuple[Kind, ...] = ("ecg", "ppg")
SLOTS_PER_S = 4
"""Beats are stored in slots of a quarter of a second. No two beats are closer than that, so none share a slot."""
INTERVAL_RANGE_S = (0.3, 2.0)
"""The plausible beat intervals, which correspond to 200 down to 30 beats a minute."""
MAX_PAUSE_S = 3.0
"""The longest interval that may be the pause after premature beats."""

# Lengths in samples of the beat signal.
_SLOT = RATE_HZ // SLOTS_PER_S
DELAY = RATE_HZ // 2
"""A peak is judged this many samples after it occurs, so that the signal on both sides of it is known."""
_LONGEST = round(MAX_PAUSE_S * RATE_HZ)
_SURROUNDINGS = np.arange(-3 * DELAY, DELAY + 1)
_SHAPE = np.arange(-_SLOT, DELAY + 1)
_JUST_BEFORE = slice(3 * DELAY - _SLOT - 1, 3 * DELAY - _SLOT // 2)
_BEAT_BEFORE = np.arange(-round(0.55 * RATE_HZ), -_SLOT)
_FLANK = np.arange(1, round(0.2 * RATE_HZ))
_CORE = np.arange(-_SLOT // 2, _SLOT // 2 + 1)
_WAKE = np.arange(-DELAY, -_SLOT + 1)
_LATEST_T_WAVE = round(0.36 * RATE_HZ)
_LATEST_DICROTIC_WAVE = round(0.46 * RATE_HZ)
_SAME_BEAT = slice(3 * DELAY - _LATEST_DICROTIC_WAVE, 3 * DELAY)
_SAME_ECG_BEAT = slice(3 * DELAY - _LATEST_T_WAVE, 3 * DELAY)
_ECHO = np.arange(-2, 3)
_EARLIEST_BEAT = round(0.33 * RATE_HZ)
_RISE = 5
_EARLIER = np.arange(-_SLOT + 4, -_LONGEST, -3)
"""Every third sample back to the longest pause, which is enough to see a beat. The first two lie in the last slot."""
_SOON_AFTER = np.arange(_SLOT, DELAY + 1)
_EARLIER_BEATS = np.arange(-_SLOT - 2, -4 * DELAY, -1)
_PAST = _LONGEST + len(_SURROUNDINGS) - 1
"""Enough to see the surroundings of the beat before the longest pause."""

MIN_SHARE_OF_NEAR = 0.6
"""A tall beat reaches this share of the tallest peak within half a second. T waves and dicrotic waves are lower."""
MIN_SHARE_OF_FAR = 0.35
"""A tall beat reaches this share of the tallest peak in the previous 1.5 s. Ripples between slow beats are lower."""
MAX_JUST_BEFORE = 0.85
"""The signal just before a beat must stay below this share of its height. This rejects fast ripple, such as aliased
hum.
"""
MIN_PROMINENCE = 0.4
"""A beat must exceed the mean around it by this share of its height. This rejects the flat envelope of hum."""
MAX_DICROTIC_SHARE = 0.84
"""An upstroke is a dicrotic wave if it is lower than this share of an upstroke in the previous 0.46 s."""
MIN_WEAK_SHARE = 0.14
"""A weak beat reaches this share of the tallest peak around it."""
MIN_WEAK_SHARE_IN_WAKE = 0.2
"""The same soon after a taller peak, from which the pulse filter rebounds to about a sixth."""
MIN_FAINT_SHARE = 0.05
"""A faint beat reaches this share of the beats before it. It counts only where the signal is otherwise still."""
MIN_SHARE_OF_WAVE_BEFORE = 0.5
"""A beat reaches this share of whatever came in the quarter of a second before it."""
MIN_GAP_TO_HIDE_S = 1.0
"""An interval is searched for a hidden beat above this length, which is two beats at 120 a minute."""
MAX_FLANK_SHARE = 0.3
"""Within 0.2 s on both sides of a weak beat, the signal must fall to this share of its height."""
MAX_ECHO_SHARE = 0.5
"""A low peak after a beat is that beat's own wave if the beat before had this share of it at the same delay."""
MIN_CORE_CORRELATION = 0.98
"""The correlation that two upstrokes alone must have, where a premature pulse spoils the shape around them."""
MIN_PEAK_TO_NOISE = 5.0
"""The peak-to-noise ratio above which a beat need not match the previous beat's shape. This keeps ectopic beats."""
MIN_PEAK_TO_ROUGHNESS = 20.0
"""The same for a pulse. Its slope never rests, so the noise is measured in the slope's fourth difference."""
MIN_SHAPE_CORRELATION: dict[Kind, float] = {"ecg": 0.8, "ppg": 0.73}
"""The correlation that a beat must have with the previous one. Peaks in noise seldom reach it twice in a row."""


class Intervals(NamedTuple):
    """The beats of a block, each field as (students, channels, slots)."""

    times_s: Array
    intervals_s: Array
    """The time since the beat before. It is NaN if implausible, if the two differ in shape, or if it hides a third."""
    hiding_s: Array
    """The length of each interval that seems to hide a beat, and 0 for all others."""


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


def _follows_every_beat(signal: Array, rows: Array, samples: Array, is_pulse: Array) -> Array:
    """Tells which peaks are a wave of the taller beat just before them, such as its T wave or dicrotic wave.

    Such a wave follows the beat before that one too, at the same delay. A premature beat does not, except in
    bigeminy. There a pulse differs in having a wave of its own, and no taller beat soon after.
    """
    row, height = rows[:, None], signal[rows, samples]
    beat = samples + _WAKE[signal[row, samples[:, None] + _WAKE].argmax(axis=-1)]
    beat_height = signal[rows, beat]
    earlier = signal[row, beat[:, None] + _EARLIER_BEATS]
    is_top = (earlier[:, :-1] > earlier[:, 1:]) & (
        earlier[:, :-1] > MAX_DICROTIC_SHARE * beat_height[:, None]
    )
    same_delay = samples + _EARLIER_BEATS[is_top.argmax(axis=-1)]
    echoes = signal[row, same_delay[:, None] + _ECHO]
    latest = np.where(is_pulse[rows], _LATEST_DICROTIC_WAVE, _LATEST_T_WAVE)
    is_in_wake = (beat_height > height) & (samples - beat <= latest)
    is_wave = is_in_wake & (~is_top.any(axis=-1) | (echoes.max(axis=-1) > MAX_ECHO_SHARE * height))
    if (late := np.flatnonzero(is_wave & is_pulse[rows] & (samples - beat > _EARLIEST_BEAT))).size:
        next_height = signal[row[late], samples[late, None] + _SOON_AFTER].max(axis=-1)
        echo = same_delay[late] + _ECHO[echoes[late].argmax(axis=-1)]
        has_own_wave = faint_waves.has_own_wave(signal, rows[late], samples[late], beat[late], echo)
        is_wave[late] = ~has_own_wave | (MAX_DICROTIC_SHARE * next_height > height[late])
    return is_wave


def _is_sharp(signal: Array, rows: Array, samples: Array) -> Array:
    flanks = signal[rows[:, None], samples[:, None] + np.array([-_FLANK, _FLANK])[:, None]]
    return flanks.min(axis=-1).max(axis=0) < MAX_FLANK_SHARE * signal[rows, samples]


def _is_weak_beat(signal: Array, rows: Array, samples: Array, is_pulse: Array) -> Array:
    """Tells which low peaks are beats all the same: they are no wave of another beat, sharp, and clear of noise."""
    is_beat = ~_follows_every_beat(signal, rows, samples, is_pulse)
    if (left := np.flatnonzero(is_beat)).size:
        peaks = signal, rows[left], samples[left]
        is_beat[left] = _is_sharp(*peaks) & _is_above_noise(*peaks, is_pulse)
    return is_beat


def _running_maximum(rows: Array, width: int) -> Array:
    """Returns the maximum of every `width` successive samples. Each pass doubles the span that a value covers."""
    covered = 1
    while covered < width:
        shift = min(covered, width - covered)
        rows = np.maximum(rows[:, :-shift], rows[:, shift:])
        covered += shift
    return rows


def _tops(signal: Array) -> tuple[Array, Array]:
    """Returns the row and the sample of each peak that may be a beat.

    No higher peak follows it within a slot. One may come just before it, since a weak beat can be lower than the
    dicrotic wave of the beat before.
    """
    first, end = _PAST - DELAY, signal.shape[-1] - DELAY
    middle = signal[:, first:end]
    tallest = _running_maximum(signal[:, first - _RISE : end + _SLOT], _RISE + _SLOT + 1)
    rows, samples = np.nonzero((middle == tallest) & (middle > np.maximum(signal[:, first - 1 : end - 1], 0)))
    samples += first
    earlier = signal[rows[:, None], samples[:, None] + _EARLIER]
    least = np.maximum(
        MIN_SHARE_OF_WAVE_BEFORE * earlier[:, :2].max(axis=-1), MIN_FAINT_SHARE * earlier.max(axis=-1)
    )
    kept = signal[rows, samples] > least
    return rows[kept], samples[kept]


def _find_peaks(signal: Array, is_pulse: Array) -> tuple[Array, Array]:
    """Returns the row and the sample of each peak that is a beat: tall, weak or faint. `signal` is (rows, `_PAST` +
    samples).
    """
    rows, samples = _tops(signal)
    around = signal[rows[:, None], samples[:, None] + _SURROUNDINGS]
    near, height = around[:, 2 * DELAY :], signal[rows, samples]
    near_height, far_height = near.max(axis=-1), around.max(axis=-1)
    just_before = around[:, _JUST_BEFORE].max(axis=-1)
    is_beat = (
        (height > MIN_SHARE_OF_NEAR * near_height)
        & (height > MIN_SHARE_OF_FAR * far_height)
        & (height * MAX_JUST_BEFORE > just_before)
        & (height * (1 - MIN_PROMINENCE) > row_mean(near))
    )
    if (pulses := np.flatnonzero(is_beat & is_pulse[rows])).size:
        is_beat[pulses] = ~_is_dicrotic_wave(around[pulses], height[pulses])
    low = np.flatnonzero(~is_beat & (just_before < np.maximum(height, MIN_SHARE_OF_NEAR * near_height)))
    if low.size:
        is_beat[low] = _is_low_beat(signal, rows[low], samples[low], is_pulse, around[low])
    return rows[is_beat], samples[is_beat]


def _is_low_beat(signal: Array, rows: Array, samples: Array, is_pulse: Array, around: Array) -> Array:
    """Tells which low peaks are weak or faint beats. Where a beat's own waves come, they must be higher."""
    height = signal[rows, samples]
    before = np.where(
        is_pulse[rows], around[:, _SAME_BEAT].max(axis=-1), around[:, _SAME_ECG_BEAT].max(axis=-1)
    )
    is_in_wake = height < MIN_SHARE_OF_WAVE_BEFORE * before
    is_weak = height > np.where(is_in_wake, MIN_WEAK_SHARE_IN_WAKE, MIN_WEAK_SHARE) * around.max(axis=-1)
    is_beat = np.zeros(len(rows), bool)
    if (weak := np.flatnonzero(is_weak)).size:
        is_beat[weak] = _is_weak_beat(signal, rows[weak], samples[weak], is_pulse)
    if (faint := np.flatnonzero(~is_weak & ~is_in_wake)).size:
        peaks = signal, rows[faint], samples[faint]
        is_beat[faint] = _is_sharp(*peaks) & faint_waves.stands_out(*peaks)
    return is_beat


def _is_above_noise(signal: Array, rows: Array, samples: Array, is_pulse: Array) -> Array:
    """Tells which peaks stand clear of the noise around them.

    An ECG's noise is measured over two seconds, since a fast run of wide beats leaves no quiet in one.
    """
    around = signal[rows[:, None], samples[:, None] + _SURROUNDINGS]
    roughness = np.abs(np.diff(around[:, 2 * DELAY :], 4))
    least = np.where(
        is_pulse[rows],
        MIN_PEAK_TO_ROUGHNESS * np.sort(roughness)[:, roughness.shape[-1] // 3],
        MIN_PEAK_TO_NOISE * np.sort(np.abs(around))[:, around.shape[-1] // 4],
    )
    return signal[rows, samples] > least


def _subsample_offset(signal: Array, rows: Array, samples: Array) -> Array:
    """Returns each peak's offset from its highest sample, in samples, by parabolic interpolation."""
    before, top, after = signal[rows, samples - 1], signal[rows, samples], signal[rows, samples + 1]
    return 0.5 * (before - after) / ((before - top) + (after - top))


def _shape_correlation(
    signal: Array, rows: Array, samples: Array, others: Array, span: Array = _SHAPE
) -> Array:
    """Returns the correlation between the waveform around each of `samples` and that around each of `others`."""
    shapes = signal[rows[:, None], np.array([samples, others])[..., None] + span]
    shapes -= row_mean(shapes)[..., None]
    one, other = np.sqrt(np.vecdot(shapes, shapes))
    return np.vecdot(*shapes) / (one * other)


def _are_clear_beats(signal: Array, rows: Array, samples: Array, others: Array, is_pulse: Array) -> Array:
    """Tells which pairs of peaks are beats although their shapes differ, as those of premature beats do.

    Both must stand clear of noise. Pulses must also have like upstrokes, because movement is as smooth as they are.
    """
    have_like_upstrokes = _shape_correlation(signal, rows, samples, others, _CORE) > MIN_CORE_CORRELATION
    return (
        _is_above_noise(signal, rows, samples, is_pulse)
        & _is_above_noise(signal, rows, others, is_pulse)
        & (have_like_upstrokes | ~is_pulse[rows])
    )


def wave_kinds(block: Block) -> list[Kind]:
    """Lists the kind of each ECG and pulse channel, in the order in which they are searched together for speed."""
    return [kind for kind in WAVES if block.has(kind) for _ in block.montage.banks[kind].channels]


def find_intervals(block: Block) -> Intervals:
    """Finds the beats of every ECG and pulse channel."""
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
    possible = (gaps_s > INTERVAL_RANGE_S[0]) & (gaps_s < MAX_PAUSE_S)
    previous = samples - np.rint(np.where(possible, gaps_s, 0) * RATE_HZ).astype(int)
    min_correlation = np.array([MIN_SHAPE_CORRELATION[kind] for kind in wave_kinds(block)])
    alike = _shape_correlation(signal, rows, samples, previous) > min_correlation[slots[1]]
    doubted = np.flatnonzero(possible & ~alike)
    if doubted.size:
        alike[doubted] = _are_clear_beats(
            signal, rows[doubted], samples[doubted], previous[doubted], is_pulse
        )
    is_sound, is_hiding = possible & alike, np.zeros(len(rows), bool)
    if (long := np.flatnonzero(is_sound & (gaps_s > MIN_GAP_TO_HIDE_S))).size:
        is_hiding[long] = faint_waves.has_wave_between(signal, rows[long], previous[long], samples[long])
    intervals_s, hiding_s = np.full(shape, np.nan), np.zeros(shape)
    intervals_s[slots] = np.where(is_sound & ~is_hiding, gaps_s, np.nan)
    hiding_s[slots] = np.where(is_hiding, gaps_s, 0)
    return Intervals(times_s, intervals_s, hiding_s)
