"""Measures a baseline: the values of a student's features during about a minute of rest."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array
from ..core.readings import Baseline
from .block import Block

MIN_CLEAN_S = 15
_MAX_DEVIATIONS = 4.5
"""The outlier limit, in median absolute deviations. It equals three standard deviations of normal data."""


def robust_mean(name: str, values: Array) -> dict[str, float]:
    """Returns the winsorised mean of a feature, so that artefacts that the quality checks missed have little
    effect.
    """
    middle = np.median(values)
    reach = _MAX_DEVIATIONS * np.median(np.abs(values - middle))
    return {name: float(np.clip(values, middle - reach, middle + reach).mean())}


@dataclass(frozen=True)
class Calibration:
    """Declares what a detector measures during a baseline. The detector reads the result with `Block.baseline`."""

    observe: Callable[[Block], Mapping[str, Array]]
    """Returns each feature by name, as (students, seconds), with NaN for seconds that must not count."""
    summarise: Callable[[str, Array], dict[str, float]] = robust_mean
    """Reduces the observed values of one feature to the named numbers that the baseline stores."""


class BaselineRun:
    """Collects one student's observations while their baseline is being taken."""

    def __init__(self) -> None:
        self._seen: dict[tuple[Calibration, str], list[Array]] = {}

    def add(self, observed: Sequence[tuple[Calibration, Mapping[str, Array]]], student: int) -> None:
        for calibration, series in observed:
            for name, values in series.items():
                self._seen.setdefault((calibration, name), []).append(values[student])

    def result(self) -> Baseline | None:
        """Returns the baseline without the features that had too little clean signal, or None if none is left."""
        features: dict[str, float] = {}
        for (calibration, name), parts in self._seen.items():
            values = np.concatenate(parts)
            if len(known := values[np.isfinite(values)]) >= MIN_CLEAN_S:
                features |= calibration.summarise(name, known)
        if not features:
            return None
        return Baseline({name: round(value, 6) for name, value in features.items()})
