"""Measures how well scores agree with thought probes: an AUC for each student, and a confidence interval over
students.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from statistics import NormalDist
from typing import Literal, NamedTuple

import numpy as np

from ...core.arrays import Array
from ...core.confidence_intervals import t_bound
from ...store.disclosure.small_groups import SMALLEST_GROUP
from ...store.research.probe_answers import ScoredAnswer

Verdict = Literal["not_checked", "agrees", "does_not_agree"]

CHANCE = 0.5
GOOD_AGREEMENT = 0.75
"""An AUC of three correct comparisons in four.

There is no verdict until the interval excludes either this or chance.
"""
CONFIDENCE = 0.99
"""The level is strict because the test is repeated after every lecture, and each repeat risks a false
positive.
"""


class Interval(NamedTuple):
    mean: float
    low: float
    high: float


class Agreement(NamedTuple):
    """A course's verdict, with the mean AUC and its interval.

    All figures are None until there is a verdict.
    """

    verdict: Verdict = "not_checked"
    agreement: float | None = None
    low: float | None = None
    high: float | None = None
    students: int | None = None
    answers: int | None = None

    @property
    def sentence(self) -> str:
        if self.verdict == "not_checked":
            return "Not yet checked in this course."
        if self.verdict == "does_not_agree":
            return "The score does not agree with the students' own reports here, so read it as effort only."
        return (
            "The score agrees with the students' own reports: it was higher with the mind on the lecture "
            f"in {self.agreement:.0%} of comparisons ({self.low:.0%} to {self.high:.0%}; chance is 50%), "
            f"over {self.students} students."
        )


def auc(scores: Array, on_lecture: Array) -> Array:
    """Return the AUC: the share of pairs of answers in which the one "on the lecture" has the higher score.

    `scores` has shape (answers, ...), and ties count half.
    """
    differences = scores[on_lecture][:, None] - scores[~on_lecture][None]
    return (1 + np.sign(differences).mean(axis=(0, 1))) / 2


def interval_over_students(values: Array, weights: Array, confidence: float) -> Interval:
    """Return the weighted mean of one value per student, with its Student's t confidence interval."""
    count, shares = len(values), weights / weights.sum()
    mean = float(shares @ values)
    error = np.sqrt(np.sum((shares * (values - mean)) ** 2) * count / (count - 1))
    margin = float(t_bound(count - 1, 1 - confidence) * error)
    return Interval(mean, mean - margin, mean + margin)


def comparable(answers: Iterable[ScoredAnswer]) -> list[list[ScoredAnswer]]:
    """Group the answers by student, keeping only students who have answered both on and off the lecture."""
    by_student = defaultdict(list)
    for answer in answers:
        by_student[answer.student_id].append(answer)
    return [own for own in by_student.values() if len({answer.on_lecture for answer in own}) == 2]


def agreement_of(students: Sequence[Sequence[ScoredAnswer]]) -> Agreement:
    """Judge the agreement for the students that `comparable` returns.

    Each student's AUC is weighted by its precision, so more answers count for more.
    """
    if len(students) < SMALLEST_GROUP:
        return Agreement()
    labels = [np.array([answer.on_lecture for answer in own]) for own in students]
    scores = [np.array([answer.concentration for answer in own]) for own in students]
    precisions = np.array([1 / _variance_by_chance(own) for own in labels])
    mean, _, high = interval_over_students(np.array(list(map(auc, scores, labels))), precisions, CONFIDENCE)
    # A few students can be alike by luck, so the interval is never narrower than that of random answers.
    margin_by_chance = NormalDist().inv_cdf((1 + CONFIDENCE) / 2) / float(np.sqrt(precisions.sum()))
    margin = max(high - mean, margin_by_chance)
    verdict = _verdict(mean - margin, mean + margin)
    if verdict == "not_checked":
        return Agreement()
    return Agreement(
        verdict=verdict,
        agreement=round(mean, 2),
        low=round(max(mean - margin, 0), 2),
        high=round(min(mean + margin, 1), 2),
        students=len(students),
        answers=sum(map(len, students)),
    )


def _variance_by_chance(on_lecture: Array) -> float:
    """Return the variance of one student's AUC under the null hypothesis (Mann and Whitney, 1947)."""
    return (len(on_lecture) + 1) / (12 * on_lecture.sum() * (~on_lecture).sum())


def _verdict(low: float, high: float) -> Verdict:
    if low > CHANCE:
        return "agrees"
    if high < GOOD_AGREEMENT:
        return "does_not_agree"
    return "not_checked"
