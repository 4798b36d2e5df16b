"""Loads the fitted weights of the two scores. `python -m benchmarks.fit` rebuilds weights.json."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import msgspec
import numpy as np

from ...core.arrays import Array

FILE = Path(__file__).with_name("weights.json")


class Model(msgspec.Struct, frozen=True):
    """A logistic model of one feature. Its log odds saturate, so that no single feature can dominate the score."""

    intercept: float
    centre: float
    scale: float
    weight: float
    at_rest: float = 0.0
    """The term used when the feature is unknown. It is the lower quartile at rest, so a lost sensor never looks
    like work.
    """

    def log_odds(self, values: Array) -> Array:
        return self.intercept + self.weight * np.tanh((values - self.centre) / self.scale)


class Source(msgspec.Struct, frozen=True):
    """The two models of one region of the head, for students with and without a baseline."""

    calibrated: Model
    """The model whose feature is a change from the student's baseline."""
    uncalibrated: Model


class Waking(msgspec.Struct, frozen=True):
    """The mean and standard deviation of the slowing index in people who are awake."""

    mean: float
    deviation: float


class Weights(msgspec.Struct, frozen=True):
    fitted_on: list[str]
    concentration: dict[str, Source]
    waking: Waking
    resting_energies: dict[str, float]
    """The population's cluster centres, which the fuzzy classifiers use for a student without a baseline."""


_in_use = [msgspec.json.decode(FILE.read_bytes(), type=Weights)]


def weights() -> Weights:
    return _in_use[-1]


@contextmanager
def using(other: Weights) -> Iterator[None]:
    """Swaps in other weights for a while, so that cross-validation can score a person with weights fitted without
    them.
    """
    _in_use.append(other)
    try:
        yield
    finally:
        _in_use.pop()
