"""Measures how closely each student's heart followed the others' during a question's slides.

Stored heart rates are means over half a minute, so it correlates their changes, which leaves out level and trend.
"""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from ...core.arrays import Array
from ...store.research.question_answers import HeartRates
from ..studies.group.others import means_of_the_others

_FEWEST_CHANGES = 10


def synchrony_by_answer(recordings: Iterable[HeartRates]) -> dict[tuple[int, int], float]:
    """Returns the correlation with the mean of the others, by question and student."""
    by_question: dict[int, dict[int, Array]] = defaultdict(dict)
    for question_id, student_id, rates in recordings:
        own = np.array(rates, float)
        # A student who changed devices has several recordings, each of which has a part of the time.
        by_question[question_id][student_id] = np.fmax(own, by_question[question_id].get(student_id, own))
    return {
        (question_id, student_id): synchrony
        for question_id, students in by_question.items()
        for student_id, synchrony in zip(
            students, _synchronies(np.array(list(students.values()))), strict=True
        )
    }


def _synchronies(rates: Array) -> list[float]:
    changes = np.diff(np.log(rates))
    return list(map(_correlation, changes, means_of_the_others(changes)))


def _correlation(own: Array, others: Array) -> float:
    known = ~np.isnan(own + others)
    if known.sum() < _FEWEST_CHANGES or not (np.ptp(own[known]) and np.ptp(others[known])):
        return np.nan
    return float(np.corrcoef(own[known], others[known])[0, 1])
