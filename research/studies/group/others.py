"""Gives each person the mean of the rest. It needs only numpy, so that the server can use it without the studies."""

import numpy as np

from ....core.arrays import Array

MIN_STUDENTS = 3


def means_of_the_others(values: Array) -> Array:
    """Returns for each row the mean of all other rows, or NaN where too few of them are known."""
    known, filled = ~np.isnan(values), np.nan_to_num(values)
    others = known.sum(axis=0) - known
    return (filled.sum(axis=0) - filled) / np.where(others >= MIN_STUDENTS - 1, others, np.nan)
