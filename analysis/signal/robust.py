"""Statistics along the last axis that pass over NaN, faster than numpy's own on many short rows."""

import numpy as np

from ...core.arrays import Array


def mean_of_known(values: Array, axis: int = -1) -> Array:
    known = ~np.isnan(values)
    return np.where(known, values, 0).sum(axis=axis) / known.sum(axis=axis)


def quantile_of_known(values: Array, share: float) -> Array:
    """The nearest value below, without interpolating. NaN where none is known."""
    ranks = (np.maximum((~np.isnan(values)).sum(axis=-1, keepdims=True) - 1, 0) * share).astype(int)
    return np.take_along_axis(np.sort(values, axis=-1), ranks, axis=-1)[..., 0]
