"""Prepares the series that `group` correlates: detrended band amplitudes and heart rate, at one value a
second.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.ndimage import correlate1d
from scipy.signal import lfilter

from ....analysis.block import Block
from ....analysis.quality.channels import quality_of
from ....analysis.quality.eeg import artefact_free_hops
from ....analysis.signal import events
from ....analysis.signal.beats import SLOTS_PER_S, beats_of
from ....analysis.signal.robust import mean_of_known, quantile_of_known
from ....analysis.signal.spectra import BANDS, band_powers, spectrogram
from ....core.arrays import Array
from ....core.channels import HEART_KINDS
from ..common.dataset import Source
from ..common.episodes import activities_at
from ..common.segments import Segment, segments_of

MEASURES = (*BANDS, "heart_rate")
SETTLING_S = 15
"""The time dropped at the start.

Filters, the beat detector and people all settle then, which would look like synchrony.
"""
TREND_S = 15
"""The standard deviation of the detrending's Gaussian weights.

Oscillations with a period of 30 s pass whole, those of 60 s keep a third, and those of 120 s are removed.
"""
HEART_TREND_S = 45
"""The same for heart rate, which follows a story over a minute or two."""
HEART_CUTOFF_S = 40
"""The period below which a first-order high-pass leaves heart rate whole. Slower swings are large, and would
otherwise drown the quick ones.
"""
MAX_DEVIATIONS = 3.0
MIN_KNOWN_S = 20
_HEART_S = 2
"""The window for heart rate. The live rate is a mean over 30 s, which is too slow to follow a lecture."""
_MIN_SWING = 1e-3
"""The smallest real variation, in natural log units. Anything less is the rounding error of a constant."""


class Series(NamedTuple):
    seconds: Array
    """When each second begins, on the session's clock."""
    values: Array
    """Values with shape (measures, seconds), locally of about mean 0 and standard deviation 1, or NaN."""


def series_of(source: Source, only_labelled: bool, report: Callable[[float], None]) -> Series | None:
    signals, with_heart = source.load(), "heart" in source.setup.measures
    segments = segments_of(source, signals, lambda block: _look(block, with_heart), report)
    if not segments:
        return None
    ends_s = np.concatenate([segment.ends_s for segment in segments])
    with np.errstate(invalid="ignore", divide="ignore"):
        values = np.concatenate([_measures(segment) for segment in segments], axis=-1).astype(np.float32)
    if only_labelled:
        values[:, activities_at(source.episodes, ends_s) == ""] = np.nan
    if not (known := ~np.isnan(values).all(axis=0)).any():
        return None
    seconds = np.floor(source.session_times_s(signals, ends_s - 0.5)).astype(int)
    return Series(seconds[known], values[:, known])


def _look(block: Block, with_heart: bool) -> dict[str, Array]:
    found = {}
    if block.has("eeg"):
        clean = artefact_free_hops(block) & quality_of(block).counts_of(block, "eeg")[..., None]
        logs = block.by_second(np.log(band_powers(spectrogram(block), tuple(BANDS.values())))) / 2
        found["amplitudes"] = mean_of_known(np.where(clean[:, :, None] & np.isfinite(logs), logs, np.nan))
    if not with_heart:
        return found
    for kind in HEART_KINDS:
        if block.has(kind):
            beats = beats_of(block, kind)
            rate = 60 / events.mean(beats.intervals_s[..., -_HEART_S * SLOTS_PER_S :])
            if kind == "heart_rate":
                rate = beats.latest_rate
            found[kind] = np.where(np.isnan(beats.rate), np.nan, np.log(rate))
    return found


def _measures(segment: Segment) -> Array:
    values = np.full((len(MEASURES), len(segment.ends_s)), np.nan)
    if (amplitudes := segment.series.get("amplitudes")) is not None:
        # Each channel is centred on its own median, so that one dropping out makes no step.
        values[:-1] = mean_of_known(amplitudes - quantile_of_known(amplitudes, 0.5)[..., None], axis=0)
    for kind in HEART_KINDS:
        if kind in segment.series:
            values[-1] = np.where(np.isnan(values[-1]), segment.series[kind], values[-1])
    values[:, :SETTLING_S] = np.nan
    *bands, heart_rate = values
    return np.array([*map(standardised, bands), standardised(_high_passed(heart_rate), HEART_TREND_S)])


def _high_passed(values: Array) -> Array:
    """Subtracts an exponentially weighted mean of the past, which skips unknown seconds."""
    known, decay = ~np.isnan(values), np.exp(-2 * np.pi / HEART_CUTOFF_S)
    total, weight = np.asarray(lfilter([1], [1, -decay], [np.where(known, values, 0), known]))
    return values - total / weight


def standardised(values: Array, trend_s: int = TREND_S) -> Array:
    """Subtract a local quadratic trend, and divide by the local standard deviation.

    Unlike a moving mean, a quadratic fit follows a trend to the very ends.
    """
    known = ~np.isnan(values)
    if known.sum() < MIN_KNOWN_S:
        return np.full(len(values), np.nan)
    offsets = np.arange(-4 * trend_s, 4 * trend_s + 1) / trend_s

    def moment(series: Array, power: int) -> Array:
        weights = np.exp(-(offsets**2) / 2) * offsets**power
        return np.asarray(correlate1d(np.where(known, series, 0.0), weights, mode="constant"))[known]

    counts = np.array([moment(np.ones(len(values)), power) for power in range(5)]).T
    normal = counts[:, np.add.outer(range(3), range(3))] + 1e-6 * np.eye(3)
    sums = np.array([moment(values, power) for power in range(3)]).T
    swings = np.full(len(values), np.nan)
    swings[known] = values[known] - np.linalg.solve(normal, sums[..., None])[:, 0, 0]
    deviations = np.sqrt(moment(swings**2, 0) / counts[:, 0])
    swings[known] /= np.where(deviations > _MIN_SWING, deviations, np.nan)
    return np.clip(swings, -MAX_DEVIATIONS, MAX_DEVIATIONS)
