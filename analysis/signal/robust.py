"""Statistics along the last axis that ignore NaN. On many short rows they are faster than NumPy's."""

import numpy as np

from ...core.arrays import Array
from .events import count, pick


def or_zero(values: Array) -> Array:
    return np.where(np.isnan(values), 0.0, values)


def mean_of_known(values: Array, axis: int = -1) -> Array:
    known = values == values
    return np.add.reduce(values, axis, where=known) / np.add.reduce(known, axis, np.int32)


def quantile_of_known(values: Array, share: float) -> Array:
    """Returns a quantile of the values that are not NaN, or NaN if there are none.

    It takes the nearest value below, without interpolating. `share` must be less than 1.
    """
    # If a row is all NaN, its rank is truncated to 0, which picks a NaN.
    ranks = ((count(values) - 1) * share).astype(int)
    return pick(np.sort(values, axis=-1), ranks)
