"""A course's answers to questions that have a right choice, with what was measured during their slides.

A question's slides are those since the question before it, for two minutes at least and ten at most. Only sessions
that have ended count.
"""

from datetime import datetime
from typing import NamedTuple

from sqlalchemy import func, select, text

from ..db.connection import Db
from ..lectures.questions import CHOICE
from ..models import CheckIn, Course, Session
from ..models.bins import BIN_S

_LEAST_SCORED_S = 60
_HEART_STEP_S = 10


class MarkedAnswer(NamedTuple):
    student_id: int
    question_id: int
    asked_at: datetime
    is_right: bool
    concentration: float | None
    somnolence: float | None


class HeartRates(NamedTuple):
    """One recording's heart rate every ten seconds during a question's slides, with None where it is unknown."""

    question_id: int
    student_id: int
    rates: list[float | None]


_QUESTIONS = """
    WITH asked AS MATERIALIZED (
        SELECT q.id, q.session_id, q.at, q.right_choice, greatest(s.started_at, q.at - interval '10 min', (
            SELECT max(earlier.at) FROM check_ins earlier
            WHERE earlier.session_id = s.id AND earlier.kind = q.kind AND earlier.at <= q.at - interval '2 min'
        )) AS since
        FROM sessions s JOIN check_ins q ON q.session_id = s.id
        WHERE s.course_id = :course_id AND s.ended_at IS NOT NULL AND q.right_choice IS NOT NULL
    )
"""
_MARKED = text(f"""{_QUESTIONS}
    SELECT a.student_id, q.id, q.at, a.level - 1 = q.right_choice, during.*
    FROM asked q JOIN ratings a ON a.check_in_id = q.id AND a.item = '{CHOICE}', LATERAL (
        SELECT
            CASE WHEN sum(concentration_count) >= {_LEAST_SCORED_S}
                THEN sum(concentration_sum)::float8 / sum(concentration_count) END,
            CASE WHEN sum(somnolence_count) >= {_LEAST_SCORED_S}
                THEN sum(somnolence_sum)::float8 / sum(somnolence_count) END
        FROM summaries
        WHERE session_id = q.session_id AND student_id = a.student_id AND step = ANY(ARRAY(SELECT generate_series(
            ceil(extract(epoch FROM q.since) / {BIN_S})::int, floor(extract(epoch FROM q.at) / {BIN_S})::int - 1
        )))
    ) during
""")
_HEART_RATES = text(f"""{_QUESTIONS}
    SELECT q.id, r.student_id, ARRAY(
        SELECT (
            SELECT heart_rate FROM readings
            WHERE recording_id = r.id AND time_s = (extract(epoch FROM moment - r.started_at) * t.speed)::bigint
        )
        FROM generate_series(q.since, q.at, interval '{_HEART_STEP_S} s') moment ORDER BY moment
    )
    FROM asked q JOIN recordings r ON r.session_id = q.session_id AND r.started_at < q.at
    JOIN streams t ON t.id = r.stream_id
    ORDER BY q.id, r.student_id
""")


def marked(db: Db, course: Course) -> list[MarkedAnswer]:
    return [MarkedAnswer(*row) for row in db.execute(_MARKED, {"course_id": course.id})]


def heart_rates(db: Db, course: Course) -> list[HeartRates]:
    return [HeartRates(*row) for row in db.execute(_HEART_RATES, {"course_id": course.id})]


def last_asked_at(db: Db, course: Course) -> datetime | None:
    asked = select(func.max(CheckIn.at)).where(CheckIn.right.is_not(None)).join(Session)
    return db.scalar(asked.where(Session.course_id == course.id, Session.ended_at.is_not(None)))
