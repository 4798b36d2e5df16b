"""The course check's statistics, both ways."""

import numpy as np
import pytest

from benchmarks.course_check import checked, labels_as_answers, share_agreeing
from hibalis.research.course_check.weights import learn
from hibalis.store.research.probe_answers import AnswerWithEvidence
from tests.support.recordings import recording


@pytest.fixture(scope="module")
def answers():
    recording("eegmat")
    return list(labels_as_answers(people=14))


def test_real_labels_agree_and_their_opposites_do_not(answers):
    assert checked(answers).verdict == "agrees"
    assert checked([a._replace(on_lecture=not a.on_lecture) for a in answers]).verdict == "does_not_agree"


@pytest.mark.parametrize("lectures", [1, 8])
def test_random_answers_seldom_agree_however_often_the_course_looks(answers, lectures):
    assert share_agreeing(answers, seeds=200, lectures=lectures) <= 0.05


def test_four_students_are_too_few_and_differences_between_students_count_for_nothing(answers):
    assert checked([a for a in answers if a.student_id < 4] * 20).students is None
    high_scorers_say_on = [
        a._replace(concentration=a.student_id, on_lecture=n % 14 <= a.student_id)
        for n, a in enumerate(answers * 5)
    ]
    assert checked(high_scorers_say_on).agreement == 0.5


def term(seed, alpha_tells):
    """`alpha_tells(student, session)` is how far alpha's evidence follows the answers. The rest is noise."""
    random = np.random.default_rng(seed)
    for student, session, _ in np.ndindex(10, 4, 4):
        is_on, (eeg, heart, alpha) = random.random() < 0.6, random.normal(size=3)
        alpha += is_on * alpha_tells(student, session)
        yield AnswerWithEvidence(student, session, is_on, eeg, heart, alpha, 0)


def test_weights_that_hold_for_other_people_and_sessions_can_be_adopted():
    trial = learn(list(term(0, lambda *_: 3)))
    assert trial.can_adopt
    assert trial.weights["weight_alpha"] > 1


@pytest.mark.parametrize(
    "alpha_tells",
    [lambda *_: 0, lambda student, _: 9 * (student == 0), lambda _, session: 3 if session < 2 else -3],
    ids=["noise", "one person", "some sessions"],
)
def test_weights_that_do_not_carry_over_are_seldom_adoptable(alpha_tells):
    assert np.mean([learn(list(term(seed, alpha_tells))).can_adopt for seed in range(60)]) <= 0.05
