"""Tests whether students answered rightly more often after slides in which a measure of theirs was better.

Each student is compared with themselves, and each answer with the class's answers to the same question.
"""

from collections.abc import Mapping, Sequence
from statistics import NormalDist
from typing import Literal, NamedTuple

import msgspec
import numpy as np

from ...core.arrays import Array
from ...store.disclosure.small_groups import SMALLEST_GROUP
from ...store.research.question_answers import MarkedAnswer
from .agreement import Verdict, interval_over_students

Sign = Literal["concentration", "somnolence", "synchrony"]

FEWEST_ANSWERS = 6
CONFIDENCE = 0.997
"""It is strict because three measures are tested, and again after every lecture."""
USEFUL_GAIN = 0.1
"""One more right answer in ten. There is no verdict until the interval excludes either this or nothing."""
_SWEEPS = 20
_WHEN: dict[Sign, str] = {
    "concentration": "their concentration had been higher",
    "somnolence": "they had been less drowsy",
    "synchrony": "their heart had followed the class more closely",
}


class Gain(msgspec.Struct, frozen=True):
    """How much more often students were right after their better slides than after their worse ones, from 0 to 1."""

    verdict: Verdict
    gain: float
    low: float
    high: float
    students: int


class Answers(NamedTuple):
    """The answers that have one measure, as arrays of equal length. A higher value is the better one."""

    student: Array
    question: Array
    asked_at: Array
    is_right: Array
    value: Array

    def where(self, chosen: Array) -> "Answers":
        return Answers(*(column[chosen] for column in self))

    @property
    def students(self) -> int:
        return len(np.unique(self.student))


def usable_answers(
    answers: Sequence[MarkedAnswer], synchrony: Mapping[tuple[int, int], float]
) -> dict[Sign, Answers]:
    """Returns, for each measure, the answers of the students who have enough answers with it."""
    facts = [(a.student_id, a.question_id, a.asked_at.timestamp(), a.is_right) for a in answers]
    values: dict[Sign, Array] = {
        "concentration": np.array([a.concentration for a in answers], float),
        "somnolence": -np.array([a.somnolence for a in answers], float),
        "synchrony": np.array([synchrony.get((a.question_id, a.student_id)) for a in answers], float),
    }
    usable: dict[Sign, Answers] = {}
    for sign, own in values.items():
        measured = Answers(*np.array(facts, float).reshape(-1, 4).T, value=own).where(~np.isnan(own))
        _, student, counts = np.unique(measured.student, return_inverse=True, return_counts=True)
        usable[sign] = measured.where(counts[student] >= FEWEST_ANSWERS)
    return usable


def gain_of(answers: Answers) -> Gain | None:
    """Judges one measure, or returns None if it is too early to say."""
    student, question = (
        np.unique(ids, return_inverse=True)[1] for ids in (answers.student, answers.question)
    )
    if answers.students < SMALLEST_GROUP:
        return None
    rightness = _without_ability_and_difficulty(answers.is_right, student, question)
    is_better = _without_ability_and_difficulty(answers.value, student, question).round(9) > 0
    better, worse = (np.bincount(student, weights=own) for own in (is_better, ~is_better))
    has_both = (better > 0) & (worse > 0)
    if has_both.sum() < SMALLEST_GROUP or not rightness.round(9).any():
        return None
    after_better, after_worse = (
        np.bincount(student, rightness * own)[has_both] for own in (is_better, ~is_better)
    )
    better, worse = better[has_both], worse[has_both]
    precisions = better * worse / (better + worse)
    gain, _, high = interval_over_students(
        after_better / better - after_worse / worse, precisions, CONFIDENCE
    )
    # A few students can be alike by luck, so the interval is never narrower than that of unrelated answers.
    margin_by_chance = (
        NormalDist().inv_cdf((1 + CONFIDENCE) / 2) * rightness.std() / np.sqrt(precisions.sum())
    )
    margin = max(high - gain, float(margin_by_chance))
    if gain - margin <= 0 and gain + margin >= USEFUL_GAIN:
        return None
    verdict = "agrees" if gain - margin > 0 else "does_not_agree"
    return Gain(
        verdict, round(gain, 2), round(gain - margin, 2), round(gain + margin, 2), int(has_both.sum())
    )


def _without_ability_and_difficulty(values: Array, student: Array, question: Array) -> Array:
    """Subtracts each question's mean and each student's, in turn until neither is left."""
    left = values.astype(float)
    for _ in range(_SWEEPS):
        for group in (question, student):
            left -= (np.bincount(group, left) / np.bincount(group))[group]
    return left


def sentence_of(gains: Mapping[Sign, Gain]) -> str:
    """Says what has been found, or nothing if there is no verdict yet."""
    sentences = []
    for sign, found in gains.items():
        if found.verdict == "agrees":
            more = round(100 * found.gain)
            sentences.append(f"Students gave {more} more right answers in 100 when {_WHEN[sign]}.")
        else:
            sentences.append(f"Students answered no better when {_WHEN[sign]}.")
    return " ".join(sentences)
