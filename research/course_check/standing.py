"""The verdicts that a course is shown about its scores, from thought probes and from its questions.

They are stored on the course, and recomputed at most once a lecture. A verdict changes only once five students
have new answers, since with fewer the change could reveal one student's answer.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import msgspec

from ...store.db.connection import Db
from ...store.disclosure.small_groups import SMALLEST_GROUP
from ...store.models import Course
from ...store.research import probe_answers, question_answers
from .agreement import Agreement, agreement_of, comparable
from .heart_synchrony import synchrony_by_answer
from .learning import FEWEST_ANSWERS, Gain, Sign, gain_of, usable_answers


class Standing(NamedTuple):
    reports: Agreement
    missing_reports: str
    """What is still missing for a verdict from the probes. It is empty once there is one."""
    gains: dict[Sign, Gain]
    """The measures that have a verdict from the questions."""
    missing_answers: str


def standing_of(db: Db, course: Course) -> Standing:
    """Returns the course's verdicts, after updating them if a lecture has brought new answers."""
    _update_reports(db, course)
    _update_gains(db, course)
    reports = Agreement(**course.standing.get("shown", {}))
    by_sign = course.standing.get("learning", {})
    gains = {sign: Gain(**own["shown"]) for sign, own in by_sign.items() if own["shown"]}
    missing_reports = _missing(course.standing.get("with_reports", 0), "both on the lecture and off it")
    missing_answers = _missing(
        course.standing.get("with_answers", 0), f"{FEWEST_ANSWERS} each, with a sensor on"
    )
    return Standing(
        reports=reports,
        missing_reports=missing_reports if reports.verdict == "not_checked" else "",
        gains=gains,
        missing_answers="" if gains else missing_answers,
    )


def _missing(students: int, enough: str) -> str:
    if students >= SMALLEST_GROUP:
        return f"{students} students have enough answers, but it takes more lectures to be sure."
    return f"It takes {SMALLEST_GROUP} students with enough answers ({enough}), and so far it has {students}."


def _may_change(verdict: dict[str, Any], answers: Iterable[tuple[float, float]]) -> bool:
    """Tells whether enough students have answered since a verdict was shown. Each answer is (student, time)."""
    shown_until = verdict.get("shown_until", 0)
    return len({student for student, asked_at in answers if asked_at > shown_until}) >= SMALLEST_GROUP


def _update_reports(db: Db, course: Course) -> None:
    asked_at = probe_answers.last_asked_at(db, course)
    if not asked_at or (until := asked_at.timestamp()) <= course.standing.get("looked_until", 0):
        return
    students = comparable(probe_answers.scored(db, course))
    course.standing = course.standing | {"looked_until": until, "with_reports": len(students)}
    answers = [(number, answer.asked_at.timestamp()) for number, own in enumerate(students) for answer in own]
    if _may_change(course.standing, answers):
        course.standing = course.standing | {"shown_until": until, "shown": agreement_of(students)._asdict()}


def _update_gains(db: Db, course: Course) -> None:
    asked_at = question_answers.last_asked_at(db, course)
    if not asked_at or (until := asked_at.timestamp()) <= course.standing.get("answers_until", 0):
        return
    synchrony = synchrony_by_answer(question_answers.heart_rates(db, course))
    usable = usable_answers(question_answers.marked(db, course), synchrony)
    by_sign: dict[str, Any] = dict(course.standing.get("learning", {}))
    for sign, answers in usable.items():
        if _may_change(by_sign.get(sign, {}), zip(answers.student, answers.asked_at, strict=True)):
            by_sign[sign] = {"shown_until": until, "shown": msgspec.to_builtins(gain_of(answers))}
    most = max(answers.students for answers in usable.values())
    course.standing = course.standing | {"answers_until": until, "with_answers": most, "learning": by_sign}
