"""Infers sampling rates and gaps from timestamps that mark when samples arrived, not when they were taken.

A sample's lag is its timestamp minus the time that the sample count accounts for. Late delivery raises the
lag only for a moment. A loss also raises the lag's floor, which is its minimum over the next few seconds.
"""

import math

import numpy as np

from ...core.arrays import Array
from ...core.frames import Frame

_FLOOR_S = 4.0
_LONGEST_CATCH_UP_S = 120.0
_SETTLING_S = 0.5
_CLOCK_RESET_S = 5.0
_FEW_SAMPLES = 16
_LONGEST_GAP_SAMPLES = 2**40


COMMON_RATES_HZ = (
    *(0.1, 0.2, 0.5, 1, 2, 4, 5, 8, 10, 15, 16, 20, 25, 30, 32, 40, 50, 52, 60, 64, 100, 120, 125, 128, 160),
    *(200, 220, 250, 256, 300, 360, 400, 500, 512, 600, 1000, 1024, 2000, 2048, 4000, 4096, 5000, 8000, 8192),
)


def place(stamps_s: Array, rate_hz: float, lost: Array | None = None) -> Array:
    """Return each sample's position, counted from 0 and skipping over gaps.

    `lost` is how many samples a packet counter shows to be missing before each one.
    """
    counts = _counts(len(stamps_s), lost)
    if len(counts) < 2:
        return counts
    times_s = _steady(stamps_s)
    period_s = _period_s(times_s, counts) if len(counts) >= max(_FEW_SAMPLES, rate_hz) else 0.0
    before, lengths_s = _gaps(times_s, counts, period_s or 1 / rate_hz)
    missing = np.zeros(len(counts), np.int64)
    missing[before + 1] = np.clip(np.rint(lengths_s * rate_hz), 0, _LONGEST_GAP_SAMPLES)
    return counts + np.cumsum(missing)


def runs_of(group: int, positions: Array, samples: Array) -> list[Frame]:
    """Split `samples`, of shape (channels, n), into frames wherever the positions jump."""
    if not len(positions):
        return []
    samples = samples.astype(np.float32, copy=False)
    starts = [0, *(np.flatnonzero(np.diff(positions) != 1) + 1).tolist()]
    ends = [*starts[1:], len(positions)]
    return [Frame(group, int(positions[a]), samples[:, a:b]) for a, b in zip(starts, ends, strict=True)]


def measured_rate(stamps_s: Array, lost: Array | None = None) -> float:
    """Return the sampling rate between gaps in Hz, or 0 if the timestamps do not advance."""
    if len(stamps_s) < 2:
        return 0.0
    period_s = _period_s(_steady(stamps_s), _counts(len(stamps_s), lost))
    return 1 / period_s if period_s else 0.0


def _counts(length: int, lost: Array | None) -> Array:
    counts = np.arange(length, dtype=np.int64)
    if lost is not None:
        counts[1:] += np.cumsum(np.maximum(lost[1:], 0), dtype=np.int64)
    return counts


def _steady(stamps_s: Array) -> Array:
    """Clean timestamps so that they start at 0 and never fall.

    Blanks are interpolated, and lone outliers and clock resets are removed.
    """
    stamps_s = np.asarray(stamps_s, np.float64)
    known = np.abs(stamps_s) < 1e20
    if not known.any():
        return np.zeros(len(stamps_s))
    if not known.all():
        stamps_s = np.interp(np.arange(len(known)), np.flatnonzero(known), stamps_s[known])
    times_s = stamps_s.copy()
    earlier, later = stamps_s[:-2], stamps_s[2:]
    times_s[1:-1] = np.clip(stamps_s[1:-1], np.minimum(earlier, later), np.maximum(earlier, later))
    steps_s = np.diff(times_s)
    times_s[1:] -= np.cumsum(np.where(steps_s < -_CLOCK_RESET_S, steps_s, 0))
    return np.maximum.accumulate(times_s - times_s[0])


def _period_s(times_s: Array, counts: Array) -> float:
    """Estimate the sampling period by least squares, with one slope and an intercept for each segment between
    gaps.
    """
    rough_s = _rough_period_s(times_s, counts)
    if rough_s < 1e-12:
        return 0.0
    after_gaps = _gaps(times_s, counts, rough_s)[0] + 1
    on_time = _on_time(times_s, counts, rough_s)
    starts = np.unique(np.append(np.searchsorted(on_time, after_gaps), 0))
    if len(on_time) < len(counts):
        times_s, counts = times_s[on_time], counts[on_time]
    del on_time
    lengths = np.diff(starts, append=len(counts))
    centred = counts - np.repeat(np.add.reduceat(counts, starts) / lengths, lengths)
    spread = float(centred @ centred)
    since_start_s = times_s - np.repeat(times_s[starts], lengths)
    slope_s = float(centred @ since_start_s) / spread if spread else 0.0
    return slope_s if slope_s > 1e-12 else rough_s


def _on_time(times_s: Array, counts: Array, period_s: float) -> Array:
    """Return the indices of the samples that no long pause delayed.

    Delayed ones would bias the fitted slope.
    """
    lag_s = times_s - counts * period_s
    return np.flatnonzero(lag_s - _least_ahead(lag_s, math.ceil(_FLOOR_S / period_s)) < _FLOOR_S / 3)


def _rough_period_s(times_s: Array, counts: Array) -> float:
    """Estimate the sampling period robustly, as a starting point for finding gaps."""
    steps_s = np.diff(times_s) / np.diff(counts)
    per_stamp = len(times_s) // max(1, int(np.count_nonzero(steps_s)))
    reach = max(1, min(max(512, 8 * per_stamp), len(times_s) // 3))
    spans_s = (times_s[reach:] - times_s[:-reach]) / (counts[reach:] - counts[:-reach])
    overall_s = float(times_s[-1] / counts[-1])
    short_s = float(np.quantile(spans_s, 0.25, method="lower"))
    if short_s < overall_s / 20 and times_s[-1] < _FLOOR_S:
        return overall_s  # The samples came in so few bursts that a span may not cross from one to the next.
    coarse_s = float(spans_s[spans_s <= 1.5 * short_s].mean()) or overall_s
    usual_s = float(np.median(steps_s))
    even = np.abs(steps_s - usual_s) <= 0.6 * usual_s
    # Frequent double steps come from rounded stamps, not from loss.
    doubled = ~even & (steps_s < 2.5 * usual_s)
    if even.mean() > 0.8 and doubled.mean() < 0.05 and usual_s > coarse_s / 3:
        return float(steps_s[even].mean())
    return coarse_s


def _gaps(times_s: Array, counts: Array, period_s: float) -> tuple[Array, Array]:
    """Return the index of the sample before each gap, and the gap's length in seconds."""
    lag_s = times_s - counts * period_s
    window = min(len(lag_s), max(_FEW_SAMPLES, math.ceil(_FLOOR_S / period_s)))
    floor_s = _least_ahead(lag_s, window)
    usual_s, high_s = np.quantile(lag_s - floor_s, [0.5, 0.95], overwrite_input=True)
    least_s = 0.6 * period_s + min(high_s, 4 * usual_s)
    before = np.flatnonzero(np.diff(floor_s) > least_s)
    if not len(before):
        return before, np.empty(0)
    after_s = floor_s[before + 1]
    caught_up = np.zeros(len(before), bool)
    if (np.diff(times_s) > _FLOOR_S / 2).any():
        settled_s = _least_ahead(lag_s, math.ceil(_LONGEST_CATCH_UP_S / period_s))[before + 1]
        caught_up = settled_s < after_s - _SETTLING_S
        after_s = np.where(caught_up, settled_s, after_s)
    # The floor also rises when it recovers from a few early stamps, which loses nothing.
    level_s = -_least_ahead(-floor_s[::-1], window + window // 4)[::-1]
    # A gap may cut a burst of samples short, so it is measured from the burst before.
    clump = int(min(least_s / period_s, len(lag_s)))
    lengths_s = after_s - level_s[np.maximum(before - clump, np.concatenate([[0], before[:-1] + 1]))]
    left = len(lag_s) - 2 - before
    catching_up = times_s[-1] - times_s[before + 1] < 0.5 * left * period_s
    unsure = (left < _FEW_SAMPLES) & (lengths_s < 3 * least_s) & (least_s > 0.7 * period_s)
    real = (lengths_s > least_s + _SETTLING_S * caught_up) & ~unsure & ~(catching_up & (lengths_s < _FLOOR_S))
    return before[real], lengths_s[real]


def _least_ahead(values: Array, window: int) -> Array:
    """Return the forward-looking running minimum over `window` values, in linear time (van Herk's method)."""
    length = len(values)
    window = min(window, length)
    blocks = np.full((length // window + 2, window), np.inf)
    blocks.ravel()[:length] = values
    to_end = np.empty_like(blocks)
    np.minimum.accumulate(blocks[:, ::-1], axis=1, out=to_end[:, ::-1])
    from_start = np.minimum.accumulate(blocks, axis=1, out=blocks).ravel()
    least = to_end.ravel()[:length]
    return np.minimum(least, from_start[window - 1 : window - 1 + length], out=least)


def snapped(rate_hz: float, tolerance: float = 0.01) -> float:
    """Returns the nearest common sampling rate if it is within the relative `tolerance`, or else the rate itself."""
    nearest_hz = min(COMMON_RATES_HZ, key=lambda common_hz: abs(rate_hz / common_hz - 1))
    return float(nearest_hz if abs(rate_hz / nearest_hz - 1) <= tolerance else f"{rate_hz:.6g}")
