"""Chooses up to three findings for next week, and words them with their evidence.

What students said or answered comes before what sensors suggest. Findings are made only of figures that the
review shows, so they give nobody away.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from string import ascii_uppercase
from typing import Literal

from ..lectures.marker_kinds import kind_of
from ..lectures.results import Result
from . import chance
from .parts import Part
from .places import Place, overlap_s
from .responses import Responses
from .slide_runs import SlideRun, joined

MOST_FINDINGS = 3

Kind = Literal["explain_again", "keep", "drowsier", "less_effort", "more_effort"]

_SENSOR_WORDS: dict[Kind, tuple[str, str]] = {
    "drowsier": (
        "Try a pause or a question",
        "The class seemed drowsier here than in the rest of this lecture.",
    ),
    "less_effort": (
        "Check that they followed",
        "Less mental effort than in the rest of this lecture. It may have been easy, or minds may have wandered.",
    ),
    "more_effort": (
        "Allow time",
        "More mental effort than in the rest of this lecture. It may have been hard, or absorbing.",
    ),
}
"""The advice and the evidence for each of the sensors' verdicts, the most pressing first."""


@dataclass(frozen=True)
class NextWeek:
    """One finding."""

    kind: Kind
    source: Literal["students", "sensors"]
    sentence: str
    evidence: str
    slide: int | None
    """For a run of slides, the one that was shown longest."""
    deck_id: int | None
    at: float


def findings_for_next_week(
    responses: Sequence[Responses], runs: Sequence[SlideRun], parts: Sequence[Part], class_size: int
) -> list[NextWeek]:
    """Returns the findings, best first. There are none if nothing stands out."""
    said = _from_students(responses, class_size)
    named = {(finding.deck_id, finding.slide) for finding in said if finding.slide}
    sensed = [one for one in _from_sensors(runs, parts) if (one.deck_id, one.slide) not in named]
    return (said + sensed)[:MOST_FINDINGS]


def _finding(kind: Kind, place: Place, sentence: str, evidence: str) -> NextWeek:
    source = "sensors" if kind in _SENSOR_WORDS else "students"
    number, deck_id = (place.slide.number, place.slide.deck_id) if place.slide else (None, None)
    return NextWeek(kind, source, sentence, evidence, number, deck_id, place.start)


def _name(place: Place) -> str:
    if place.slide:
        return f"slide {place.slide.number}" + (f", “{place.slide.title}”" if place.slide.title else "")
    return (
        f"“{place.section}”, from minute {place.minute}" if place.section else f"from minute {place.minute}"
    )


def _right_answers(question: Result) -> int | None:
    """Returns None if the question has no right answer, or if the lecturer can't tell how many gave it.

    Answers that are withheld for being all alike were all wrong, since all right would have been shown.
    """
    if question.right is None:
        return None
    if question.counts:
        return question.counts[question.right]
    return 0 if question.items[0].withheld == "alike" else None


def _from_students(responses: Sequence[Responses], class_size: int) -> list[NextWeek]:
    """Places that need explaining come first: those with both signs, then those that troubled more students."""
    taught_s = [one.place.seconds - one.place.break_s for one in responses]
    many_lost = chance.places_that_lost_many([one.lost for one in responses], taught_s, class_size)
    marked = [
        [(question, right) for question in one.questions if (right := _right_answers(question)) is not None]
        for one in responses
    ]
    count = sum(map(len, marked))
    hard, easy = [], []
    for number, (one, own) in enumerate(zip(responses, marked, strict=True)):
        bad = [(q, right) for q, right in own if chance.went_badly(right, q.answers, questions=count)]
        good = [(q, right) for q, right in own if chance.went_well(right, q.answers, questions=count)]
        if number in many_lost or bad:
            evidence = [_how_many_were_lost(one.lost, class_size)] if one.lost else []
            evidence += [_how_it_was_answered(*each) for each in (bad or own)[:1]]
            words = f"Explain again: {_name(one.place)}", _as_sentence(evidence)
            troubled = max([one.lost, *(question.answers - right for question, right in bad)])
            weight = (number in many_lost and bool(bad), troubled)
            hard.append((weight, _finding("explain_again", one.place, *words)))
        elif good:
            words = f"Keep: {_name(one.place)}", _as_sentence([_how_it_was_answered(*good[0])])
            easy.append(_finding("keep", one.place, *words))
    return [finding for _, finding in sorted(hard, key=lambda pair: pair[0], reverse=True)] + easy[:1]


def _how_many_were_lost(lost: int, class_size: int) -> str:
    """Counts the lost against today's class list, unless that has since become too short to hold them."""
    among = f" of the {class_size} enrolled" if lost <= class_size else ""
    return f"{lost}{among} {'was' if lost == 1 else 'were'} lost"


def _how_it_was_answered(question: Result, right: int) -> str:
    words = f"{right or 'none'} of {question.answers} answered right"
    for choice, count in enumerate(question.counts or ()):
        if choice != question.right and 2 * count > question.answers:
            return f"{words}, and most chose {ascii_uppercase[choice]}"
    return words


def _as_sentence(clauses: Sequence[str]) -> str:
    text = "; ".join(clauses)
    return f"{text[0].upper()}{text[1:]}."


def _from_sensors(runs: Sequence[SlideRun], parts: Sequence[Part]) -> list[NextWeek]:
    """Returns the clearest finding of each kind: a run of slides or, failing that, a section."""
    findings = []
    for kind, (advice, evidence) in _SENSOR_WORDS.items():
        sections = [part for part in parts if part.sensors == kind]
        if stretches := _stretches([run for run in runs if run.verdict == kind]):
            run = max(stretches, key=lambda one: one.strength)
            longest = max(run.places, key=lambda place: overlap_s(place.spans, [(run.start, run.end)]))
            findings.append(_finding(kind, longest, f"{advice}: {_name_of_run(run)}", evidence))
        elif sections:
            part = max(sections, key=lambda one: abs(one.change or 0))
            sentence = f"{advice}: {_name_of_part(part)}"
            findings.append(NextWeek(kind, "sensors", sentence, evidence, None, None, part.start))
    return findings


def _stretches(runs: Sequence[SlideRun]) -> list[SlideRun]:
    """Joins runs that follow each other."""
    stretches: list[SlideRun] = []
    for run in runs:
        if stretches and stretches[-1].end == run.start:
            stretches[-1] = joined(stretches[-1], run)
        else:
            stretches.append(run)
    return stretches


def _name_of_run(run: SlideRun) -> str:
    numbers = [place.slide.number for place in run.places if place.slide]
    return _name(run.places[0]) if len(numbers) == 1 else f"slides {min(numbers)} to {max(numbers)}"


def _name_of_part(part: Part) -> str:
    if part.marker_id:
        return f"“{part.label}”" if part.label else f"the {kind_of(part.kind).label.lower()}"
    return part.label.lower() or "the opening"
