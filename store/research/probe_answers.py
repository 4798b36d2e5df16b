"""A course's answers to the thought probe "Just now, where was your mind?", with what was measured just
before.

Only sessions that have ended count.
"""

from collections.abc import Sequence
from datetime import datetime
from itertools import groupby
from statistics import fmean
from typing import NamedTuple

from sqlalchemy import func, or_, select, text

from ..consent import has_consent, has_consent_sql
from ..db.connection import Db
from ..db.listing import as_people_count
from ..lectures.questions import THOUGHT_PROBE
from ..lectures.thought_probes import JUST_NOW, ON_THE_LECTURE
from ..models import CheckIn, Course, Rating, Session
from ..models.bins import BIN_S
from ..signal.detail_layouts import DetailReader

_JUST_NOW_S = int(JUST_NOW.total_seconds())
_LEAST_SCORED_S = _JUST_NOW_S // 2
_EVIDENCE = ("evidence_eeg", "evidence_heart", "evidence_alpha", "drive_drowsiness")
_CLOCK_SLACK_S = 120
"""The margin for clock drift, which is far more than a device drifts in a lecture."""


class ScoredAnswer(NamedTuple):
    student_id: int
    asked_at: datetime
    on_lecture: bool
    concentration: float


class AnswerWithEvidence(NamedTuple):
    """An answer with the mean of each source of evidence before it, in log odds and before any weight is
    applied.
    """

    student_id: int
    session_id: int
    on_lecture: bool
    eeg: float
    heart: float
    alpha: float
    drowsiness: float


_ANSWERS = f"""
    sessions s JOIN check_ins q ON q.session_id = s.id AND q.kind = '{THOUGHT_PROBE.key}'
        AND s.course_id = :course_id AND s.ended_at IS NOT NULL
    JOIN ratings a ON a.check_in_id = q.id
"""
_SCORED = text(f"""
    SELECT a.student_id, q.at, a.level = {ON_THE_LECTURE}, earlier.total / earlier.seconds
    FROM {_ANSWERS}, LATERAL (SELECT floor(extract(epoch FROM q.at) / {BIN_S})::int AS step) asked, LATERAL (
        SELECT sum(concentration_sum)::float8 AS total, sum(concentration_count) AS seconds FROM summaries
        WHERE session_id = s.id AND student_id = a.student_id
            AND step = ANY(ARRAY(SELECT generate_series(asked.step - {_JUST_NOW_S // BIN_S}, asked.step - 1)))
    ) earlier
    WHERE earlier.seconds >= {_LEAST_SCORED_S}
""")
# The bounds on time_s only let the primary key find the half minute; `at` decides.
_WITH_EVIDENCE = text(f"""
    SELECT a.student_id, s.id, a.level = {ON_THE_LECTURE}, q.id, earlier.*
    FROM {_ANSWERS}
    JOIN recordings r ON r.session_id = s.id AND r.student_id = a.student_id
        AND {has_consent_sql("a.student_id", "research", "s.course_id")}
    JOIN streams t ON t.id = r.stream_id,
    LATERAL (SELECT extract(epoch FROM q.at - r.started_at)::float8 AS s) asked, LATERAL (
        SELECT details, layout_id, packed_details FROM readings
        WHERE recording_id = r.id
            AND time_s BETWEEN ((asked.s - {_JUST_NOW_S + _CLOCK_SLACK_S}) * t.speed)::bigint
                AND ((asked.s + {_CLOCK_SLACK_S}) * t.speed)::bigint
            AND at > q.at - interval '{_JUST_NOW_S} s' AND at <= q.at AND concentration IS NOT NULL
    ) earlier
    ORDER BY s.id, q.id, a.student_id
""")


def scored(db: Db, course: Course) -> list[ScoredAnswer]:
    return [ScoredAnswer(*row) for row in db.execute(_SCORED, {"course_id": course.id})]


def with_evidence(db: Db, course: Course) -> list[AnswerWithEvidence]:
    """Return the answers of students who consent to research use, with the evidence before each.

    Readings from version 1 of the method hold no evidence, and are left out.
    """
    details, answers = DetailReader(db), []
    rows = db.execute(_WITH_EVIDENCE, {"course_id": course.id})
    for (student_id, session_id, on_lecture, _), seconds in groupby(rows, key=lambda row: row[:4]):
        found = (details.of(*second[4:]) for second in seconds)
        known = [own for own in found if "evidence_eeg" in own or "evidence_heart" in own]
        if len(known) >= _LEAST_SCORED_S:
            means = (fmean(float(own.get(name, 0)) for own in known) for name in _EVIDENCE)
            answers.append(AnswerWithEvidence(student_id, session_id, on_lecture, *means))
    return answers


def last_asked_at(db: Db, course: Course) -> datetime | None:
    asked = select(func.max(CheckIn.at)).filter_by(kind=THOUGHT_PROBE.key).join(Session)
    return db.scalar(asked.where(Session.course_id == course.id, Session.ended_at.is_not(None)))


def courses_to_tune(db: Db) -> Sequence[Course]:
    """Return the courses that have an answer that research may use, or weights of their own, sorted by name."""
    answers = select(Rating).filter_by(item=THOUGHT_PROBE.key).join(CheckIn).join(Session)
    usable = answers.where(
        Session.course_id == Course.id, has_consent(Rating.student_id, "research", Course.id)
    )
    return db.scalars(
        select(Course)
        .where(or_(usable.exists(), Course.weights != {}))
        .order_by(as_people_count(Course.name))
    ).all()
