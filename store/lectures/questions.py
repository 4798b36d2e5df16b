"""Defines the questions that a class can be asked, and the kinds of check-in that ask them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta

from ...core.errors import FieldProblem

SCALE_LEVELS = 7
FEWEST_CHOICES, MOST_CHOICES = 2, 6
CHOICE = "choice"
"""The key under which an answer to a lecturer's own question is stored."""


@dataclass(frozen=True)
class Question:
    """One question. An answer is stored as a level from 1: a point on the scale, or the number of a choice."""

    key: str
    text: str
    choices: tuple[str, ...] = ()
    """Empty for a scale from "not at all" to "fully"."""

    @property
    def levels(self) -> int:
        return len(self.choices) or SCALE_LEVELS

    def count(self, answers_by_level: Mapping[int, int]) -> list[int]:
        """Returns how many gave each level, the lowest first."""
        return [answers_by_level.get(level, 0) for level in range(1, self.levels + 1)]


@dataclass(frozen=True)
class CheckInKind:
    key: str
    """What `check_ins.kind` and the API hold. It never changes."""
    questions: tuple[Question, ...]
    open_for: timedelta = timedelta(minutes=3)
    lecturer_may_send: bool = True
    """One that the lecturer doesn't send comes unannounced, and the review leaves it out."""
    hides_score: bool = False
    """A student's own score is hidden until they have answered, so that it can't sway the answer."""
    answer_may_change: bool = True
    needs_consent: bool = True
    """Only students who consent to recording are asked."""


def check_answer(questions: Sequence[Question], levels: Mapping[str, int]) -> None:
    """Refuses an answer unless it has a valid level for each of the questions, by their keys."""
    if set(levels) != {question.key for question in questions}:
        raise FieldProblem("levels", f"give a level for each of: {', '.join(q.key for q in questions)}")
    for question in questions:
        if not 1 <= levels[question.key] <= question.levels:
            meanings = f": {', '.join(question.choices).lower()}" if question.choices else ""
            raise FieldProblem("levels", f"{question.key} is from 1 to {question.levels}{meanings}")


def check_choices(choices: Sequence[str], right: int | None) -> None:
    """Refuses the choices of a lecturer's own question if students could not tell them apart, or none is `right`."""
    if len(set(choices)) < len(choices):
        raise FieldProblem("choices", "two of the choices are the same")
    if right is not None and not 0 <= right < len(choices):
        raise FieldProblem("right", f"the right answer must be one of the {len(choices)} choices")


FOCUS = CheckInKind("focus", (Question("focus", "How focused are you?"),), needs_consent=False)

# The eight items of Iso et al.
QUESTIONNAIRE = CheckInKind(
    "questionnaire",
    (
        Question("boredom", "How bored are you?"),
        Question("concentration", "How concentrated are you?"),
        Question("satisfaction", "How satisfied are you?"),
        Question("interest", "How interested are you?"),
        Question("joy", "How joyful are you?"),
        Question("enjoyment", "How much are you enjoying this?"),
        Question("anger", "How angry are you?"),
        Question("sadness", "How sad are you?"),
    ),
)

THOUGHT_PROBE = CheckInKind(
    "mind",
    (Question("mind", "Just now, where was your mind?", ("On the lecture", "Elsewhere", "Nearly asleep")),),
    open_for=timedelta(minutes=1),
    lecturer_may_send=False,
    hides_score=True,
    answer_may_change=False,
)
"""The question that a course asks at random moments, to check the scores against the students' own reports."""

OWN_QUESTION = CheckInKind("question", (), open_for=timedelta(hours=12), needs_consent=False)
"""A lecturer's own question, whose words are stored with the check-in. It is open until the lecturer closes it."""

KINDS = {kind.key: kind for kind in (FOCUS, QUESTIONNAIRE, THOUGHT_PROBE, OWN_QUESTION)}
FROM_LECTURER = tuple(key for key, kind in KINDS.items() if kind.lecturer_may_send)
SENDABLE = tuple(key for key in FROM_LECTURER if KINDS[key].questions)
"""The kinds that a lecturer sends by their key alone."""
SCALE_KEYS = frozenset(q.key for kind in KINDS.values() for q in kind.questions if not q.choices)
"""The questions whose answers are amounts. Only these may be averaged, or enter a regression."""
