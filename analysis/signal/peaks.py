"""Tells which peaks of an ECG or a pulse wave are heartbeats."""

import numpy as np

from ...core.arrays import Array
from ..block import Block
from ..rows import row_mean
from . import faint_waves
from .beat_signals import RATE_HZ
from .recurrence import Places, recurs

SLOTS_PER_S = 4
"""Beats are stored in slots of a quarter of a second. No two beats are closer than that, so none share a slot."""
MAX_PAUSE_S = 3.0
"""The longest interval that may be the pause after premature beats."""

# Lengths in samples of the beat signal.
SLOT = RATE_HZ // SLOTS_PER_S
DELAY = RATE_HZ // 2
"""A peak is judged this many samples after it occurs, so that the signal on both sides of it is known."""
_LONGEST = round(MAX_PAUSE_S * RATE_HZ)
_SURROUNDINGS = np.arange(-3 * DELAY, DELAY + 1)
_SHAPE = np.arange(-SLOT, DELAY + 1)
_JUST_BEFORE = slice(3 * DELAY - SLOT - 1, 3 * DELAY - SLOT // 2)
_BEAT_BEFORE = np.arange(-round(0.55 * RATE_HZ), -SLOT)
_FLANK = np.arange(1, round(0.2 * RATE_HZ))
_QRS = np.arange(-4, 5)
_WAKE = np.arange(-DELAY, -SLOT + 1)
_LATEST_T_WAVE = round(0.36 * RATE_HZ)
_LATEST_DICROTIC_WAVE = round(0.46 * RATE_HZ)
_SAME_BEAT = slice(3 * DELAY - _LATEST_DICROTIC_WAVE, 3 * DELAY)
_SAME_ECG_BEAT = slice(3 * DELAY - _LATEST_T_WAVE, 3 * DELAY)
_SINCE_BEAT = slice(3 * DELAY - round(0.6 * RATE_HZ), 3 * DELAY - SLOT)
_ECHO = np.arange(-2, 3)
_EARLIEST_BEAT = round(0.355 * RATE_HZ)
_RISE = 5
_EARLIER = np.arange(-SLOT + 4, -_LONGEST, -3)
"""Every third sample back to the longest pause, which is enough to see a beat. The first two lie in the last slot."""
_SOON_AFTER = np.arange(SLOT, DELAY + 1)
_EARLIER_BEATS = np.arange(-SLOT - 2, -4 * DELAY, -1)
PAST = _LONGEST + len(_SURROUNDINGS) - 1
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
MIN_SHARE_IN_RUN = 0.27
"""A pulse's wave of this share is a beat if a like one follows it. The filter's rebound after a wave is lower."""
MIN_FAINT_SHARE = 0.05
"""A faint beat reaches this share of the beats before it. It counts only where the signal is otherwise still."""
MIN_SMALL_QRS_SHARE = 0.09
MIN_QRS_CORRELATION = 0.9
"""In a restless ECG, a faint beat needs this share of the tallest, and this correlation with it."""
MIN_SHARE_OF_WAVE_BEFORE = 0.5
"""A beat reaches this share of whatever came in the quarter of a second before it."""
MAX_FLANK_SHARE = 0.3
"""Within 0.2 s on both sides of a weak beat, the signal must fall to this share of its height."""
MAX_ECHO_SHARE = 0.5
"""A low peak after a beat is that beat's own wave if the beat before had this share of it at the same delay."""
MIN_PEAK_TO_NOISE = 5.0
"""The peak-to-noise ratio above which a beat need not match the previous beat's shape. This keeps ectopic beats."""
MIN_PEAK_TO_ROUGHNESS = 20.0
"""The same for a pulse. Its slope never rests, so the noise is measured in the slope's fourth difference."""
MIN_SHARE_LIKE_PEAK = 0.2
"""A weak beat in noise must be like this share of the weak peaks before it."""
_SAME_PEAK = np.array([[1.5], [0.2]])
"""How far a weak beat's delay in samples, and the logarithm of its height, may differ between two turns."""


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


def _follows_every_beat(
    signal: Array, rows: Array, samples: Array, is_pulse: Array, latest_t_wave: int = _LATEST_T_WAVE
) -> Array:
    """Tells which peaks are a wave of the taller beat just before them, such as its T wave or dicrotic wave.

    Such a wave follows the beat before that one too, at the same delay. A premature beat does not, except in
    bigeminy. There a pulse differs in having a wave of its own or a like beat after it, and no full beat soon after.
    """
    row, height = rows[:, None], signal[rows, samples]
    beat = samples + _WAKE[signal[row, samples[:, None] + _WAKE].argmax(axis=-1)]
    beat_height = signal[rows, beat]
    earlier = signal[row, beat[:, None] + _EARLIER_BEATS]
    # The beat after a pause has a lower slope than the next, since the filter has come to rest.
    like_height = np.clip(earlier.max(axis=-1), MAX_DICROTIC_SHARE * beat_height, beat_height)
    is_top = (earlier[:, :-1] > earlier[:, 1:]) & (
        earlier[:, :-1] > MAX_DICROTIC_SHARE * like_height[:, None]
    )
    same_delay = samples + _EARLIER_BEATS[is_top.argmax(axis=-1)]
    echoes = signal[row, same_delay[:, None] + _ECHO]
    latest = np.where(is_pulse[rows], _LATEST_DICROTIC_WAVE, latest_t_wave)
    is_in_wake = (beat_height > height) & (samples - beat <= latest)
    is_wave = is_in_wake & (~is_top.any(axis=-1) | (echoes.max(axis=-1) > MAX_ECHO_SHARE * height))
    if (late := np.flatnonzero(is_wave & is_pulse[rows] & (samples - beat > _EARLIEST_BEAT))).size:
        after = signal[row[late], samples[late, None] + _SOON_AFTER]
        next_height = after.max(axis=-1)
        is_in_run = (
            (next_height > after[:, -1])
            & (next_height > MAX_DICROTIC_SHARE * height[late])
            & (height[late] > MIN_SHARE_IN_RUN * beat_height[late])
        )
        echo = same_delay[late] + _ECHO[echoes[late].argmax(axis=-1)]
        has_own_wave = faint_waves.has_own_wave(signal, rows[late], samples[late], beat[late], echo)
        full_height = np.maximum(height[late] / MAX_DICROTIC_SHARE, (height[late] + beat_height[late]) / 2)
        is_wave[late] = ~(has_own_wave | is_in_run) | (next_height > full_height)
    return is_wave


def _is_sharp(signal: Array, rows: Array, samples: Array) -> Array:
    flanks = signal[rows[:, None], samples[:, None] + np.array([-_FLANK, _FLANK])[:, None]]
    return flanks.min(axis=-1).max(axis=0) < MAX_FLANK_SHARE * signal[rows, samples]


def _is_weak_beat(signal: Array, rows: Array, samples: Array, is_pulse: Array) -> Array:
    """Tells which low peaks are shaped like beats (sharp, and no wave of another), and which are clear of noise too.

    The result is (2, peaks).
    """
    verdicts = np.zeros((2, len(rows)), bool)
    if (left := np.flatnonzero(~_follows_every_beat(signal, rows, samples, is_pulse))).size:
        peaks = signal, rows[left], samples[left]
        is_sharp = _is_sharp(*peaks)
        verdicts[:, left] = is_sharp, is_sharp & is_above_noise(*peaks, is_pulse)
    return verdicts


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
    first, end = PAST - DELAY, signal.shape[-1] - DELAY
    middle = signal[:, first:end]
    tallest = _running_maximum(signal[:, first - _RISE : end + SLOT], _RISE + SLOT + 1)
    rows, samples = np.nonzero((middle == tallest) & (middle > np.maximum(signal[:, first - 1 : end - 1], 0)))
    samples += first
    earlier = signal[rows[:, None], samples[:, None] + _EARLIER]
    least = np.maximum(
        MIN_SHARE_OF_WAVE_BEFORE * earlier[:, :2].max(axis=-1), MIN_FAINT_SHARE * earlier.max(axis=-1)
    )
    kept = signal[rows, samples] > least
    return rows[kept], samples[kept]


def places_of(block: Block, signal: Array, rows: Array, samples: Array) -> Places:
    shape = (block.students, len(signal) // block.students, block.seconds * SLOTS_PER_S)
    return Places(shape, (*np.divmod(rows, shape[1]), (samples - PAST + DELAY) // SLOT))


def find_peaks(block: Block, signal: Array, is_pulse: Array) -> tuple[Array, Array]:
    """Returns the row and the sample of each peak that is a beat: tall, weak or faint. `signal` is (rows, `PAST` +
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
    may_be_beat = np.zeros(len(rows), bool)
    if low.size:
        may_be_beat[low], is_beat[low] = _is_low_beat(signal, rows[low], samples[low], is_pulse, around[low])
    # In a fast rhythm the beats themselves pass for noise. A weak one then shows itself by coming again.
    weak = np.flatnonzero(may_be_beat)
    before = around[weak, _SINCE_BEAT]
    traits = np.array([before.argmax(axis=-1), np.log(height[weak] / far_height[weak])]) / _SAME_PEAK
    is_beat[weak] |= recurs(
        block, "weak beats", places_of(block, signal, rows[weak], samples[weak]), traits, MIN_SHARE_LIKE_PEAK
    )
    return rows[is_beat], samples[is_beat]


def _is_low_beat(signal: Array, rows: Array, samples: Array, is_pulse: Array, around: Array) -> Array:
    """Tells which low peaks are weak or faint beats. Where a beat's own waves come, they must be higher.

    The result is like that of `_is_weak_beat`.
    """
    height = signal[rows, samples]
    before = np.where(
        is_pulse[rows], around[:, _SAME_BEAT].max(axis=-1), around[:, _SAME_ECG_BEAT].max(axis=-1)
    )
    is_in_wake = height < MIN_SHARE_OF_WAVE_BEFORE * before
    is_weak = height > np.where(is_in_wake, MIN_WEAK_SHARE_IN_WAKE, MIN_WEAK_SHARE) * around.max(axis=-1)
    may_be_beat, is_beat = verdicts = np.zeros((2, len(rows)), bool)
    if (weak := np.flatnonzero(is_weak)).size:
        may_be_beat[weak], is_beat[weak] = _is_weak_beat(signal, rows[weak], samples[weak], is_pulse)
    if (faint := np.flatnonzero(~is_weak & ~is_in_wake)).size:
        peaks = signal, rows[faint], samples[faint]
        is_beat[faint] = _is_sharp(*peaks) & faint_waves.stands_out(*peaks)
    may_be_qrs = ~(is_weak | is_beat | is_pulse[rows]) & (height > MIN_SMALL_QRS_SHARE * around.max(axis=-1))
    if (small := np.flatnonzero(may_be_qrs)).size:
        is_beat[small] = _is_small_qrs(signal, rows[small], samples[small], is_pulse, around[small])
    return verdicts


def _is_small_qrs(signal: Array, rows: Array, samples: Array, is_pulse: Array, around: Array) -> Array:
    """Tells which faint peaks of an ECG are beats, where a fast heart leaves too little stillness to judge them by.

    Such a peak is taller than the T wave before it, as narrow as the tallest beat, and no late T wave itself.
    """
    height, before = signal[rows, samples], around[:, : 3 * DELAY]
    tallest = samples + _SURROUNDINGS[before.argmax(axis=-1)]
    return (
        (height > MIN_PEAK_TO_NOISE * np.sort(around)[:, around.shape[-1] // 8])
        & (height > around[:, _JUST_BEFORE].max(axis=-1))
        & (shape_correlation(signal, rows, samples, tallest, _QRS) > MIN_QRS_CORRELATION)
        & ~_follows_every_beat(signal, rows, samples, is_pulse, DELAY)
    )


def is_above_noise(signal: Array, rows: Array, samples: Array, is_pulse: Array) -> Array:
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


def shape_correlation(
    signal: Array, rows: Array, samples: Array, others: Array, span: Array = _SHAPE
) -> Array:
    """Returns the correlation between the waveform around each of `samples` and that around each of `others`."""
    shapes = signal[rows[:, None], np.array([samples, others])[..., None] + span]
    shapes -= row_mean(shapes)[..., None]
    one, other = np.sqrt(np.vecdot(shapes, shapes))
    return np.vecdot(*shapes) / (one * other)
