"""Statistics along the last axis that pass over NaN, faster than numpy's own on many short rows."""

import numpy as np

from ...core.arrays import Array
from .events import count, pick


def or_zero(values: Array) -> Array:
    return np.where(np.isnan(values), 0.0, values)


def mean_of_known(values: Array, axis: int = -1) -> Array:
    known = values == values
    return np.add.reduce(values, axis, where=known) / np.add.reduce(known, axis, np.int32)


def quantile_of_known(values: Array, share: float) -> Array:
    """The nearest value below, without interpolating. NaN where none is known. `share` is under 1."""
    ranks = ((count(values) - 1) * share).astype(int)  # With none known, this too is cut off to 0.
    return pick(np.sort(values, axis=-1), ranks)
