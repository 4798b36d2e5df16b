"""A baseline: what a student's features are over a minute of rest."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array
from ..core.readings import Baseline
from .block import Block

MIN_CLEAN_S = 15
_MAX_DEVIATIONS = 4.5
"""Median absolute deviations: three standard ones."""


def robust_mean(name: str, values: Array) -> dict[str, float]:
    """Faulty seconds are gone already. Whatever slipped through is pulled in to the edge of the rest."""
    middle = np.median(values)
    reach = _MAX_DEVIATIONS * np.median(np.abs(values - middle))
    return {name: float(np.clip(values, middle - reach, middle + reach).mean())}


@dataclass(frozen=True)
class Calibration:
    """What a detector wants to know about rest. It reads the result back with `Block.baseline`."""

    observe: Callable[[Block], Mapping[str, Array]]
    """(students, seconds) by name, with NaN for seconds that must not count."""
    summarise: Callable[[str, Array], dict[str, float]] = robust_mean


class BaselineRun:
    """One student's observations while their baseline is being taken."""

    def __init__(self) -> None:
        self._seen: dict[tuple[Calibration, str], list[Array]] = {}

    def add(self, observed: Sequence[tuple[Calibration, Mapping[str, Array]]], student: int) -> None:
        for calibration, series in observed:
            for name, values in series.items():
                self._seen.setdefault((calibration, name), []).append(values[student])

    def result(self) -> Baseline | None:
        """A channel with too little clean signal is left out; None if that is all of them."""
        features: dict[str, float] = {}
        for (calibration, name), parts in self._seen.items():
            values = np.concatenate(parts)
            if len(known := values[np.isfinite(values)]) >= MIN_CLEAN_S:
                features |= calibration.summarise(name, known)
        if not features:
            return None
        return Baseline({name: round(value, 6) for name, value in features.items()})
