"""Statistics along the last axis that pass over NaN, faster than numpy's own on many short rows."""

import numpy as np

from ...core.arrays import Array
from .events import count, pick


def mean_of_known(values: Array, axis: int = -1) -> Array:
    known = ~np.isnan(values)
    return np.where(known, values, 0).sum(axis=axis) / known.sum(axis=axis)


def quantile_of_known(values: Array, share: float) -> Array:
    """The nearest value below, without interpolating. NaN where none is known."""
    ranks = (np.maximum(count(values) - 1, 0) * share).astype(int)
    return pick(np.sort(values, axis=-1), ranks)
