"""Tells whether a name or a series of numbers is that of beat intervals."""

import re

import numpy as np

from ....core.arrays import Array

INTERVAL_NAME = re.compile(
    r"((rr|rri|rrs|nn|nni|ibi|bi|ppi|pp|rtor|interbeat|beat)(intervals?|intervalle?|values?|data)?|intervals?)"
    r"(in)?(ms|msecs?|s|secs?|(milli)?seconds)*"
)
NUMBER = re.compile(r"(?:\d*[.,]\d+|\d+\.?)(?:[eE][-+]?\d+)?")
FEWEST_UNNAMED = 8
_USUAL_MS = (270, 2200)


def numbers_in(cells: list[str]) -> Array:
    return np.array(
        [float(number.replace(",", ".")) for cell in cells for number in NUMBER.findall(cell)[:1]]
    )


def ms_per_unit(values: Array) -> float | None:
    """Return 1 if the values are plausible intervals in ms, 1000 if they are in seconds, and otherwise None."""
    if not values.any():
        return None
    usual = np.median(values[values > 0])
    return next((scale for scale in (1.0, 1000.0) if _USUAL_MS[0] <= usual * scale <= _USUAL_MS[1]), None)


def look_like_beats(values: Array) -> bool:
    """Return whether unlabelled numbers are beat intervals.

    ADC counts can be of the same size, but they form a waveform.
    """
    is_near = np.abs(np.log(values / np.median(values))) < np.log(2.2)
    if len(values) < FEWEST_UNNAMED or is_near.mean() < 0.9 or np.mean(np.diff(values) == 0) > 0.5:
        return False
    first = values[:20_000]
    return not (_is_smooth(first, 4) or _is_smooth(first, 10) or _has_wide_spikes(first))


def _is_smooth(values: Array, mean_of: int) -> bool:
    """Return whether the values are as smooth as a pulse wave, once averaging has reduced noise and mains
    hum.

    Beat intervals stay rough at every scale.
    """
    if len(values) < 75 * mean_of:
        return False
    means = values[: len(values) // mean_of * mean_of].reshape(-1, mean_of).mean(axis=1)
    pieces = np.array_split(means, len(means) // 75)
    roughness = [np.std(np.diff(piece)) / max(np.std(piece), 1e-9) for piece in pieces]
    return bool(np.median(roughness) < 0.45)


def _has_wide_spikes(values: Array) -> bool:
    """Return whether the values have spikes several samples wide, as an ECG has.

    An ECG's few large steps continue in one direction, whereas intervals step straight back after an ectopic
    beat.
    """
    steps = np.diff(values)
    kurtosis = np.mean(steps**4) / np.mean(steps**2) ** 2
    return bool(kurtosis > 8 and steps[1:] @ steps[:-1] > 0.3 * (steps @ steps))
