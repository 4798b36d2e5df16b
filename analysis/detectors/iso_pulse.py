"""Iso's nine features of the pulse wave (section 2.2 of the paper, equations 2 to 9).

The ageing index of the second derivative; the last beat's interval and rate; three log ratios of the
intervals' spectrum and their mean rate, over 30 s; the largest Lyapunov exponent and the entropy of the
attractor, over 17.5 s. The paper centres its windows; these trail. It gives no delay, evolution time or grid,
so the last two features compare with each other but not with published values.

Known failures: 30 s holds barely one cycle of the lowest frequency, so LF is rough; the ageing index needs a
clean sensor at 100 Hz or so, and means little at the wrist; noise moves the exponent as much as chaos does.
"""

from collections.abc import Callable

import numpy as np

from ...core.arrays import Array
from ..block import Block
from ..detector import Column, Detector, Outputs, Parameter
from ..quality.faults import sample_faults
from ..signal import beats, chaos, events
from ..signal.beat_signals import WAVE_RATE_HZ, pulse_polarity, pulse_wave

LF_HZ = (0.04, 0.15)
HF_HZ = (0.15, 0.40)
SPECTRUM_EVERY_S = 5
MIN_SPECTRUM_COVER_S = 20
"""Normal intervals must cover this much of the window. With less, the spectrum would mostly reflect the
interpolation.
"""
_SPECTRUM_LENGTH = 512

AGEING_WINDOW_S = 3
BEAT_SPAN_S = (-0.2, 0.35)
"""The span around a beat's time (just after its steepest rise) that holds the a to e waves of the second
derivative.
"""
MIN_B_TO_E_S = 0.1

CHAOS_WINDOW_S = 17.5
DIMENSIONS = 4
CHAOS_RATE_HZ = 24
"""The rate for the chaos measures. It is just enough for a wave low-passed at 10 Hz, as the neighbour search is
costly.
"""
DELAY_SAMPLES = 1
"""The embedding delay. One sample is 42 ms, near the 50 ms that is usual for a pulse wave."""
EVOLUTION_SAMPLES = 8
"""The evolution time, a third of a second. It is long enough for neighbours to diverge, and well within a beat."""
GRID_DIVISIONS = 8
"""The entropy grid's cells along each axis. On a finer grid, most of a window's 417 points would be alone in their
cell.
"""

CHAOS_EVERY = Parameter(
    "iso_chaos_every_s", 30, 0, 600, "Seconds between updates of the Lyapunov exponent and entropy; 0 is off"
)


def ageing_index(acceleration: Array) -> Array:
    """Computes the ageing index (equation 2) from a beat's second derivative, given as (..., samples over
    `BEAT_SPAN_S`).

    Where the c and d waves have merged into the rise from b to e, both are read halfway along that rise.
    """
    at = np.arange(acceleration.shape[-1])
    rise = round(-BEAT_SPAN_S[0] * WAVE_RATE_HZ)
    rising = np.diff(acceleration, axis=-1) > 0
    a = acceleration[..., :rise].argmax(axis=-1)
    b = (rising & (at[:-1] > a[..., None])).argmax(axis=-1)
    e = np.where(at >= b[..., None] + MIN_B_TO_E_S * WAVE_RATE_HZ, acceleration, -np.inf).argmax(axis=-1)
    c = (~rising & (at[:-1] > b[..., None])).argmax(axis=-1)
    d = np.where((at >= c[..., None]) & (at < e[..., None]), acceleration, np.inf).argmin(axis=-1)
    c, d = np.where((b < c) & (c < e), (c, d), (b + e) // 2)
    height_a, *others = (events.pick(acceleration, wave) for wave in (a, b, c, d, e))
    index = (others[0] - others[1] - others[2] - others[3]) / height_a
    return np.where((height_a > 0) & (a < b) & (b < e), index, np.nan)


def _interpolated(intervals_s: Array) -> Array:
    """Fills the empty slots of (windows, slots) by linear interpolation, holding the first and last intervals at
    the ends.
    """
    slots = np.arange(intervals_s.shape[-1])
    known = ~np.isnan(intervals_s)
    before = np.maximum.accumulate(np.where(known, slots, -1), axis=-1)
    after = np.minimum.accumulate(np.where(known, slots, len(slots))[:, ::-1], axis=-1)[:, ::-1]
    before, after = np.where(before < 0, after, before), np.where(after == len(slots), before, after)
    rows = np.arange(len(intervals_s))[:, None]
    left, right = intervals_s[rows, before], intervals_s[rows, after]
    return left + (right - left) * (slots - before) / np.maximum(after - before, 1)


def spectral_features(intervals_s: Array) -> Array:
    """Computes the three log power ratios (equations 4 to 6), as (windows, 3), from (windows, slots) with NaN
    between beats.
    """
    series = _interpolated(intervals_s)
    tapered = (series - series.mean(axis=-1, keepdims=True)) * np.hanning(series.shape[-1])
    density = np.abs(np.fft.rfft(tapered, _SPECTRUM_LENGTH)) ** 2
    bin_hz = beats.SLOTS_PER_S / _SPECTRUM_LENGTH
    lf, hf = (
        density[:, int(low / bin_hz) + 1 : int(high / bin_hz) + 1].sum(axis=-1)
        for low, high in (LF_HZ, HF_HZ)
    )
    whole = density.sum(axis=-1)
    return np.log(np.stack([hf / whole, lf / whole, lf / hf], axis=-1))


def chaos_features(waves: Array) -> Array:
    """Computes the Lyapunov exponent and entropy (equations 7 to 9), as (windows, 2), from waves at
    `CHAOS_RATE_HZ`.
    """
    attractors = chaos.embed(waves, DIMENSIONS, DELAY_SAMPLES)
    exponents = chaos.largest_lyapunov(attractors, CHAOS_RATE_HZ, EVOLUTION_SAMPLES)
    return np.stack([exponents, chaos.attractor_entropy(attractors, GRID_DIVISIONS)], axis=-1)


def _paced(
    block: Block, key: str, due: Array, possible: Array, compute: Callable[[Array], Array], width: int
) -> Array:
    """Calls `compute` only for the seconds that are due, and holds its values in between, as (width, students,
    seconds).
    """
    values = np.full((*due.shape, width), np.nan)
    chosen = due & possible
    if chosen.any():
        values[chosen] = compute(chosen)
    # `held` skips NaN, so a missing result is marked with infinity to replace the held value.
    values[due[..., None] & np.isnan(values)] = np.inf
    values = events.held(block, key, values.swapaxes(1, 2))[..., 1:].swapaxes(0, 1)
    return np.where(np.isfinite(values), values, np.nan)


def _latest_ageing_index(block: Block, pulse: beats.Beats) -> Array:
    waves = events.of_channel(block.windows("iso beat", pulse_wave(block), AGEING_WINDOW_S), pulse.channel)
    start_s = AGEING_WINDOW_S - pulse.latest_age_s + BEAT_SPAN_S[0]
    start = np.rint(np.where(start_s >= 0, start_s, 0) * WAVE_RATE_HZ).astype(int)
    span = np.arange(round((BEAT_SPAN_S[1] - BEAT_SPAN_S[0]) * WAVE_RATE_HZ) + 2)
    beat = np.take_along_axis(waves, start[..., None] + span, axis=-1)
    beat *= events.of_channel(pulse_polarity(block), pulse.channel)[..., None]
    return np.where(start_s >= 0, ageing_index(np.diff(beat, 2)), np.nan)


def _spectrum(block: Block, pulse: beats.Beats) -> Array:
    due = block.time_s % SPECTRUM_EVERY_S == 0
    covered = 60 * events.count(pulse.intervals_s) / pulse.rate >= MIN_SPECTRUM_COVER_S
    return _paced(block, "iso spectrum", due, covered, lambda at: spectral_features(pulse.intervals_s[at]), 3)


def _chaos(block: Block, pulse: beats.Beats) -> Array:
    window_s, samples = int(np.ceil(CHAOS_WINDOW_S)), round(CHAOS_WINDOW_S * CHAOS_RATE_HZ)
    waves = block.windows("iso wave", pulse_wave(block)[..., :: WAVE_RATE_HZ // CHAOS_RATE_HZ], window_s)
    faulty = block.windows("iso faults", sample_faults(block, "ppg"), window_s, 1.0).max(axis=-1) > 0
    every_s = np.ceil(CHAOS_EVERY.of(block))
    possible = (every_s > 0) & ~events.of_channel(faulty, pulse.channel) & ~np.isnan(pulse.rate)

    def compute(chosen: Array) -> Array:
        students, seconds = np.nonzero(chosen)
        return chaos_features(waves[students, pulse.channel[chosen], seconds, -samples:])

    return _paced(block, "iso chaos", block.time_s % np.maximum(every_s, 1) == 0, possible, compute, 2)


def detect(block: Block) -> Outputs:
    pulse = beats.beats_of(block, "ppg")
    newest_first_s = pulse.intervals_s[..., ::-1]
    interval_s = events.pick(newest_first_s, np.isnan(newest_first_s).argmin(axis=-1))
    log_hf, log_lf, log_lf_hf = _spectrum(block, pulse)
    lyapunov, entropy = _chaos(block, pulse)
    features = {
        "iso_ageing_index": _latest_ageing_index(block, pulse),
        "iso_peak_interval": interval_s,
        "iso_heart_rate": 60 / interval_s,
        "iso_log_hf": log_hf,
        "iso_log_lf": log_lf,
        "iso_log_lf_hf": log_lf_hf,
        "iso_mean_heart_rate": pulse.rate,
        "iso_lyapunov": lyapunov,
        "iso_entropy": entropy,
    }
    unknown = np.isnan(pulse.rate)
    return {name: np.where(unknown, np.nan, values) for name, values in features.items()}


DETECTOR = Detector(
    detect,
    can_wait=True,
    needs=("ppg",),
    measures=("heart",),
    parameters=(CHAOS_EVERY,),
    columns=(
        Column("iso_ageing_index", "Iso x1: (b - c - d - e) / a of the last pulse's second derivative"),
        Column("iso_peak_interval", "Iso x2: the last interval between pulses", "s"),
        Column("iso_heart_rate", "Iso x3: 60 over that interval", "1/min"),
        Column("iso_log_hf", "Iso x4: log of the share of the intervals' power at 0.15-0.40 Hz"),
        Column("iso_log_lf", "Iso x5: log of the share of the intervals' power at 0.04-0.15 Hz"),
        Column("iso_log_lf_hf", "Iso x6: log of LF over HF"),
        Column("iso_mean_heart_rate", "Iso x7: mean pulse rate over the last 30 s", "1/min"),
        Column("iso_lyapunov", "Iso x8: largest Lyapunov exponent of the pulse wave", "1/s"),
        Column("iso_entropy", "Iso x9: entropy of the pulse wave's attractor", "nat"),
    ),
)
