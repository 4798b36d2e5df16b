"""Estimates a class's change from each student's change relative to themselves."""

from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import NamedTuple

from ...core.confidence_intervals import FEWEST_STUDENTS, Interval, Spread, margin_of
from ..disclosure.small_groups import countable
from .timeline import ScoreSeries

CLEAR_POINTS = 4
"""The smallest change of concentration that is reported, however statistically certain a smaller one is."""


class Change(NamedTuple):
    mean: float
    margin: float
    students: int

    @property
    def interval(self) -> Interval:
        return round(self.mean - self.margin, 2), round(self.mean + self.margin, 2)

    def direction(self, least: float) -> int:
        """Return 1 or -1 for a change that is both significant and at least `least`, and otherwise 0."""
        if abs(self.mean) < least or abs(self.mean) <= self.margin:
            return 0
        return 1 if self.mean > 0 else -1


def split_by_naming(
    by_student: Mapping[int, float], all_series: Sequence[ScoreSeries]
) -> tuple[list[float], list[float]]:
    """Return the named students' values, and the unnamed students' values if there are enough of them to
    count.
    """
    named = {series.student_id for series in all_series} - {s.student_id for s in all_series if not s.named}
    return (
        [value for student_id, value in by_student.items() if student_id in named],
        countable([value for student_id, value in by_student.items() if student_id not in named]),
    )


def change_of(
    by_student: Mapping[int, float], all_series: Sequence[ScoreSeries], *, least: float, alpha: float = 0.05
) -> Change | None:
    """Return the mean change with its margin, or None if there are too few students.

    Each student gives one number, so the correlation between their seconds does not matter.
    """
    named, unnamed = split_by_naming(by_student, all_series)
    everyone = named + unnamed
    if len(everyone) < FEWEST_STUDENTS:
        return None
    margin = margin_of(Spread.of(everyone), Spread.of(unnamed), least_spread=least, alpha=alpha)
    return Change(fmean(everyone), margin, len(everyone))
