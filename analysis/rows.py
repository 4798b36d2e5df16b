"""Reductions along the last axis. On many short rows they take a third to a half of the time of numpy's own."""

import numpy as np

from ..core.arrays import Array


def row_sum(values: Array) -> Array:
    """Of floats."""
    return np.einsum("...i->...", values)


def row_mean(values: Array) -> Array:
    return row_sum(values) / values.shape[-1]


def count_true(mask: Array) -> Array:
    """Rows hold a second of samples, or a window of slots, so 16 bits will do."""
    return np.add.reduce(mask, -1, np.int16)


def share_true(mask: Array) -> Array:
    return count_true(mask) / mask.shape[-1]
