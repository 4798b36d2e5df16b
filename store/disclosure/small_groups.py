"""The rule of five: what may be said about a group without giving one of its members away."""

import math
from collections.abc import Sequence
from statistics import fmean
from typing import Literal, NamedTuple, TypeVar

from ...core.confidence_intervals import LEAST_UNNAMED_SPREAD, Interval, Spread, score_interval

SMALLEST_GROUP = 5
"""Figures over fewer people than this could give one of them away."""
SUM_GRAIN = 50
"""The unit to which sums of scores are rounded, in points.

Two sums that differ by one student then place that student only within 100 points, which is the whole scale.
"""
COUNT_GRAIN = 3
_BROAD_SHARES = ("few", "some", "many", "most")

T = TypeVar("T")
Withheld = Literal["open", "too_few", "alike"]


class Scores(NamedTuple):
    """The count, mean and variance of one score over some students."""

    students: int = 0
    mean: float = 0.0
    variance: float = 0.0

    @classmethod
    def of(cls, values: Sequence[float]) -> "Scores":
        if not values:
            return cls()
        return cls(len(values), fmean(values), Spread.of(values).variance)

    @property
    def spread(self) -> Spread:
        return Spread(self.students, self.variance)


def is_enough(students: int) -> bool:
    return students >= SMALLEST_GROUP


def countable(unnamed: Sequence[T]) -> list[T]:
    """Return all the students without a named tile, or none if they are too few.

    Whoever sees the named tiles can subtract those from a class figure.
    """
    if not is_enough(len(unnamed)):
        return []
    return list(unnamed)


def counted_apart(apart: int, students: int) -> int:
    """Return the size of a subgroup, or 0 if it or the rest would be too small to hide its members.

    Subgroups can be recognised in the room: who wears a strap is plain to see.
    """
    rest = students - apart
    if is_enough(apart) and (rest == 0 or is_enough(rest)):
        return apart
    return 0


def coarse_scores(unnamed: Scores) -> Scores:
    """Round the figures of the students without a named tile, or return nothing if they are too few.

    Students come and go one at a time, and exact figures from before and after would reveal their scores.
    """
    if not is_enough(unnamed.students):
        return Scores()
    total = SUM_GRAIN * round(unnamed.students * unnamed.mean / SUM_GRAIN)
    spread = LEAST_UNNAMED_SPREAD * max(1, round(math.sqrt(unnamed.variance) / LEAST_UNNAMED_SPREAD))
    return Scores(unnamed.students, total / unnamed.students, spread**2)


def coarse_count(count: float, students: int, *, grain: int = COUNT_GRAIN) -> int:
    """Round a count down to a multiple of `grain`, or to 0 if the group is too small.

    It never equals the whole group, which would reveal it of each member.
    """
    if not is_enough(students):
        return 0
    return int(min(count, students - 1) // grain) * grain


def _mean_of(named: Scores, coarse: Scores) -> float:
    total = named.students * named.mean + coarse.students * coarse.mean
    return total / max(1, named.students + coarse.students)


def spread_of(named: Scores, coarse: Scores) -> Spread:
    students, mean = named.students + coarse.students, _mean_of(named, coarse)
    squares = sum(
        max(0, group.students - 1) * group.variance + group.students * (group.mean - mean) ** 2
        for group in (named, coarse)
    )
    return Spread(students, squares / max(1, students - 1))


def class_mean(named: Scores, coarse: Scores) -> tuple[float | None, Interval | None]:
    """Return the class's mean and its confidence interval.

    `coarse` is the result of `coarse_scores` for the unnamed students.
    """
    if not named.students + coarse.students:
        return None, None
    mean = _mean_of(named, coarse)
    return mean, score_interval(mean, spread_of(named, coarse), coarse.spread)


def broad_share(count: int, students: int) -> str:
    """Describe a share by its quarter, as "few", "some", "many" or "most". It is this vague because the room
    can see who is asleep.

    Counts of zero, one and two always read the same.
    """
    quarter = len(_BROAD_SHARES) * coarse_count(count, students) // students
    return _BROAD_SHARES[quarter]


def why_withheld(levels: list[int], *, is_closed: bool) -> Withheld | None:
    """Return why a check-in's counts cannot be shown, or None if they can.

    While it is open, comparing two views would reveal an answer.
    """
    if not is_closed:
        return "open"
    if not is_enough(sum(levels)):
        return "too_few"
    if max(levels) == sum(levels):
        return "alike"
    return None
