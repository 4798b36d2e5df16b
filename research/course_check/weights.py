"""Learns a course's weights for the concentration score, and tests them on held-out people and sessions."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from ...core.arrays import Array
from ...core.errors import Conflict
from ...store import audit, consent
from ...store.db.connection import Db
from ...store.disclosure.small_groups import SMALLEST_GROUP
from ...store.models import Account, Course
from ...store.research import probe_answers
from ...store.research.probe_answers import AnswerWithEvidence
from .agreement import auc, interval_over_students

NAMES: tuple[str, ...] = ("weight_eeg", "weight_heart", "weight_alpha")
DEFAULT = (1.0, 1.0, 0.0)
_CONFIDENCE = 0.95
# The AUC does not depend on the weights' overall scale, so every candidate has the same sum as the default.
_SHARES = [w for w in product(np.arange(0, sum(DEFAULT) + 0.1, 0.25), repeat=3) if sum(w) == sum(DEFAULT)]
_CANDIDATES = np.array(sorted(_SHARES, key=lambda weights: np.abs(np.subtract(weights, DEFAULT)).sum()))
"""The candidate weights, in order of distance from the default, so that a tie goes to the nearest."""


class Trial(NamedTuple):
    """The outcome of learning weights: whether they beat the default, and by how much."""

    summary: str
    can_adopt: bool = False
    weights: dict[str, float] | None = None
    students: int | None = None
    default_agreement: float | None = None
    learnt_agreement: float | None = None
    gain_low: float | None = None
    gain_high: float | None = None


def learn(answers: Sequence[AnswerWithEvidence]) -> Trial:
    """Choose the weights with the best mean AUC, and test by cross-validation whether they beat the default."""
    held_out = _held_out(answers)
    if len(held_out) < SMALLEST_GROUP:
        return Trial(
            f"Too few answers. It takes {SMALLEST_GROUP} students who consent to research use and were "
            "both on the lecture and off it, in the earlier and in the later half of the ended sessions."
        )
    default, learnt = held_out.T
    gain = interval_over_students(learnt - default, np.ones(len(held_out)), _CONFIDENCE)
    best = _best(list(_aucs_by_student(answers).values()))
    weights = dict(zip(NAMES, _CANDIDATES[best].tolist(), strict=True))
    can_adopt = gain.low > 0 and best != 0
    outcome = "beat" if can_adopt else "do not clearly beat"
    return Trial(
        summary=(
            f"The learnt weights ({in_words(weights)}) {outcome} the default on held-out people and sessions: "
            f"AUC {learnt.mean():.2f} against {default.mean():.2f}, "
            f"a gain of {gain.low:+.2f} to {gain.high:+.2f} over {len(held_out)} students."
        ),
        can_adopt=can_adopt,
        weights=weights,
        students=len(held_out),
        default_agreement=float(default.mean()),
        learnt_agreement=float(learnt.mean()),
        gain_low=gain.low,
        gain_high=gain.high,
    )


def _held_out(answers: Sequence[AnswerWithEvidence]) -> Array:
    """Return each student's AUC under the default weights, and under weights learnt from other people in
    other sessions.

    The result has shape (students, 2).
    """
    sessions = sorted({answer.session_id for answer in answers})
    first_half = set(sessions[: len(sessions) // 2])
    early = _aucs_by_student([answer for answer in answers if answer.session_id in first_half])
    late = _aucs_by_student([answer for answer in answers if answer.session_id not in first_half])
    results = defaultdict(list)
    for training, testing in ((early, late), (late, early)):
        for student_id, aucs in testing.items():
            others = [own for other_id, own in training.items() if other_id != student_id]
            if len(others) >= SMALLEST_GROUP - 1:
                results[student_id].append(aucs[[0, _best(others)]])
    return np.array([np.mean(own, axis=0) for own in results.values()])


def _aucs_by_student(answers: Sequence[AnswerWithEvidence]) -> dict[int, Array]:
    """Return the AUC of every candidate, for each student who gave both kinds of answer."""
    by_student = defaultdict(list)
    for answer in answers:
        by_student[answer.student_id].append(answer)
    aucs = {}
    for student_id, own in by_student.items():
        on_lecture = np.array([answer.on_lecture for answer in own])
        if on_lecture.any() and not on_lecture.all():
            evidence = np.array([(answer.eeg, answer.heart, answer.alpha) for answer in own])
            drowsiness = np.array([[answer.drowsiness] for answer in own])
            aucs[student_id] = auc(evidence @ _CANDIDATES.T + drowsiness, on_lecture)
    return aucs


def _best(aucs: list[Array]) -> int:
    return int(np.argmax(np.mean(aucs, axis=0).round(9)))


def in_words(weights: dict[str, float]) -> str:
    return "EEG {weight_eeg:g}, heart {weight_heart:g}, alpha {weight_alpha:g}".format(**weights)


def _answers_for(db: Db, course: Course, by: Account | None) -> list[AnswerWithEvidence]:
    audit.record(db, by, "studied", detail=f"weights for the course {course.code}")
    return probe_answers.with_evidence(db, course)


def tune(db: Db, course: Course, by: Account | None) -> Trial:
    """Learn and test weights for a course, without adopting them."""
    return learn(_answers_for(db, course, by))


def adopt(db: Db, course: Course, by: Account | None) -> Trial:
    """Make the learnt weights the course's own, if they beat the default.

    They are learnt again first, so that students who have since withdrawn consent are left out.
    """
    answers = _answers_for(db, course, by)
    trial = learn(answers)
    if not (trial.can_adopt and trial.weights):
        raise Conflict(f"nothing was adopted. {trial.summary}")
    for student_id in {answer.student_id for answer in answers}:
        if not consent.hold(db, student_id, "research", course.id):
            raise Conflict("a student has just withdrawn; try again")
    course.weights = trial.weights
    audit.record(db, by, "tuned", detail=f"the course {course.code}: {in_words(trial.weights)}")
    return trial


def drop(db: Db, course: Course, by: Account | None) -> None:
    """Return the course to the default weights."""
    if course.weights:
        course.weights = {}
        audit.record(db, by, "tuned", detail=f"the course {course.code}: back to the defaults")
