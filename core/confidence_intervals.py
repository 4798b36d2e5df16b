"""95% confidence intervals for a class's figures.

Students are the sampling unit, because one person's seconds are not independent.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

FEWEST_STUDENTS = 3
LEAST_UNNAMED_SPREAD = 10
"""The least standard deviation, in points, assumed among students without a named tile.

An interval that showed them to be all alike would reveal each one's score.
"""
_Z = 1.96

Interval = tuple[float, float]


class Spread(NamedTuple):
    """The size of a group of students, and the sample variance of their values."""

    students: int
    variance: float

    @classmethod
    def of(cls, values: Sequence[float]) -> "Spread":
        if len(values) < 2:
            return cls(len(values), 0.0)
        return cls(len(values), float(np.var(values, ddof=1)))


@lru_cache(maxsize=4096)
def t_bound(degrees: int, alpha: float) -> float:
    """Returns the two-sided critical value of Student's t at the significance level `alpha`."""
    # Imported here, since it costs 20 MB and many processes never compute an interval.
    from scipy.special import stdtrit

    return -float(stdtrit(degrees, alpha / 2))


def margin_of(everyone: Spread, unnamed: Spread, *, least_spread: float, alpha: float = 0.05) -> float:
    """Return the half-width of Student's t interval.

    The students without a named tile are assumed to have a standard deviation of at least `least_spread`.
    """
    degrees = everyone.students - 1
    added = max(0, unnamed.students - 1) * max(0.0, least_spread**2 - unnamed.variance) / degrees
    error = math.sqrt((everyone.variance + added) / everyone.students)
    return t_bound(degrees, alpha) * error


def score_interval(mean: float | None, everyone: Spread, unnamed: Spread) -> Interval | None:
    """Return the interval of a mean score, rounded outwards to whole points, or None if there are too few
    students.
    """
    if mean is None or everyone.students < FEWEST_STUDENTS:
        return None
    margin = margin_of(everyone, unnamed, least_spread=LEAST_UNNAMED_SPREAD)
    return max(0, math.floor(mean - margin)), min(100, math.ceil(mean + margin))


def share_interval(share: float | None, students: int) -> Interval | None:
    """Return Wilson's interval for a proportion.

    It follows from the share and the count, so it reveals nothing more about anyone.
    """
    if share is None or students < FEWEST_STUDENTS:
        return None
    weight = _Z**2 / students
    middle = (share + weight / 2) / (1 + weight)
    margin = math.sqrt(weight * share * (1 - share) + weight**2 / 4) / (1 + weight)
    return round(max(0.0, middle - margin), 3), round(min(1.0, middle + margin), 3)
