"""Proves the course check both ways: python -m benchmarks.course_check"""

from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import islice

import numpy as np

from hibalis.analysis.engine.offline import analyse, calibrate
from hibalis.core.readings import Setup
from hibalis.research.course_check.agreement import Agreement, agreement_of, comparable
from hibalis.research.course_check.learning import Answers, gain_of
from hibalis.store.research.probe_answers import ScoredAnswer

from .datasets import CHAIR, rest_and_task

SEEDS = 1000
LECTURES = 12
_ASKED_AT = datetime.fromtimestamp(0, UTC)


def labels_as_answers(people: int | None = None) -> Iterator[ScoredAnswer]:
    """Each half minute of eegmat is a question: arithmetic is "on the lecture", and rest "elsewhere"."""
    for number, person in enumerate(islice(rest_and_task("eegmat", CHAIR), people)):
        setup = Setup(baseline=calibrate(person.baseline))
        for signals, is_task in person.pieces:
            scores = [reading.concentration for reading in analyse(signals, setup)]
            for half in (scores[:30], scores[30:60]):
                known = [score for score in half if score is not None]
                if len(known) >= 15:
                    yield ScoredAnswer(number, _ASKED_AT, is_task, float(np.mean(known)))


def at_random(answers: list[ScoredAnswer], random: np.random.Generator) -> list[ScoredAnswer]:
    """The same scores. Each student has a leaning of their own, which has nothing to do with the score."""
    leanings = {answer.student_id: random.uniform(0.3, 0.9) for answer in answers}
    return [a._replace(on_lecture=random.random() < leanings[a.student_id]) for a in answers]


def checked(answers: list[ScoredAnswer]) -> Agreement:
    return agreement_of(comparable(answers))


def share_agreeing(answers: list[ScoredAnswer], *, seeds: int, lectures: int = 1) -> float:
    """Of courses that answer at random: those told "agrees" after any of their lectures."""

    def ever_agrees(seed: int) -> bool:
        term = at_random(answers * lectures, np.random.default_rng(seed))
        looks = (term[: len(answers) * count] for count in range(1, lectures + 1))
        return any(checked(so_far).verdict == "agrees" for so_far in looks)

    return sum(map(ever_agrees, range(seeds))) / seeds


def simulated_term(random: np.random.Generator, students: int, effect: float) -> list[Answers]:
    """Returns three measures' answers in a term with three questions a lecture, some of which students miss.

    Able students have better measures, and hard questions follow slides that lower everyone's. `effect` is what
    a student's own ups and downs in the first measure add to the log odds of a right answer.
    """
    student, question = np.indices((students, 3 * LECTURES)).reshape(2, -1)
    ability, ease = random.normal(size=students)[student], random.normal(size=3 * LECTURES)[question]
    of_the_day = random.normal(size=(3, students, LECTURES))[:, student, question // 3]
    own = (of_the_day + random.normal(size=(3, len(student)))) / np.sqrt(2)
    form = random.normal(scale=0.5, size=(students, LECTURES))[student, question // 3]
    is_right = random.logistic(size=len(student)) < 0.5 + ability + ease + form + effect * own[0]
    answered = random.random(len(student)) < 0.8
    return [Answers(student, question, question, is_right, ability + ease + z).where(answered) for z in own]


def share_finding_a_gain(*, seeds: int, students: int, effect: float) -> float:
    """Returns the share of simulated courses in which any measure "agrees" after any lecture."""

    def ever_agrees(seed: int) -> bool:
        term = simulated_term(np.random.default_rng(seed), students, effect)
        looks = (own.where(own.question < 3 * count) for own in term for count in range(2, LECTURES + 1))
        return any(gain and gain.verdict == "agrees" for gain in map(gain_of, looks))

    return sum(map(ever_agrees, range(seeds))) / seeds


def main() -> None:
    for students in (6, 20, 100):
        wrongly, rightly = (share_finding_a_gain(seeds=400, students=students, effect=e) for e in (0, 0.5))
        print(
            f"{students} students: a gain in right answers is found {wrongly:.1%} wrongly, {rightly:.0%} rightly"
        )
    answers = list(labels_as_answers())
    print(f"eegmat, labels as answers: {checked(answers).sentence}")
    print(f"Random answers called agreeing, of {SEEDS} seeds: {share_agreeing(answers, seeds=SEEDS):.1%}")
    in_a_term = share_agreeing(answers, seeds=SEEDS, lectures=LECTURES)
    print(f"The same, after any of {LECTURES} lectures: {in_a_term:.1%}")


if __name__ == "__main__":
    main()
