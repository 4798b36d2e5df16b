"""The fitted numbers behind the two scores. `python -m benchmarks.fit` rebuilds weights.json."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import msgspec
import numpy as np

from ...core.arrays import Array

FILE = Path(__file__).with_name("weights.json")


class Model(msgspec.Struct, frozen=True):
    """Log odds that level off, so that no input can run away with the score."""

    intercept: float
    centre: float
    scale: float
    weight: float
    at_rest: float = 0.0
    """Stands in for an unknown input: the lower quartile at rest, so that a lost sensor never looks like work."""

    def log_odds(self, values: Array) -> Array:
        return self.intercept + self.weight * np.tanh((values - self.centre) / self.scale)


class Source(msgspec.Struct, frozen=True):
    calibrated: Model
    """Its input is a change from the student's baseline."""
    uncalibrated: Model


class Waking(msgspec.Struct, frozen=True):
    """The slowing index over people who are awake."""

    mean: float
    deviation: float


class Weights(msgspec.Struct, frozen=True):
    fitted_on: list[str]
    concentration: dict[str, Source]
    waking: Waking
    resting_energies: dict[str, float]
    """Stands in for a baseline in the fuzzy classifiers."""


_in_use = [msgspec.json.decode(FILE.read_bytes(), type=Weights)]


def weights() -> Weights:
    return _in_use[-1]


@contextmanager
def using(other: Weights) -> Iterator[None]:
    """For scoring a person with weights that were fitted without them."""
    _in_use.append(other)
    try:
        yield
    finally:
        _in_use.pop()
