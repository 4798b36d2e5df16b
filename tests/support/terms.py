"""A course with some ended sessions of made-up scores."""

from dataclasses import replace
from datetime import timedelta

import numpy as np

from hibalis.core.readings import Reading
from hibalis.store.lectures.sessions import end_session
from hibalis.store.models import Session, now
from tests.support.campus import make_class
from tests.support.stored_scores import lay_out, store_scores

LENGTH_S = 2400


def make_term(system, weeks, *, students=6, **options):
    """Its quizzes lift the class by 15 points, which loses half a point a minute. Oldest first."""
    first = make_class(system, students, **options)
    with system.database.begin() as db:
        session = db.get_one(Session, first.session_id)
        end_session(db, session)
        db.delete(session)
    return [_week(first, number, weeks_ago=weeks - number) for number in range(weeks)]


def _week(course, number, *, weeks_ago):
    start = now() - timedelta(weeks=weeks_ago)
    with course.system.database.begin() as db:
        session = Session(course_id=course.course_id, room_id=course.room_id, title=f"Week {number + 1}")
        session.started_at, session.ended_at = start, start + timedelta(seconds=LENGTH_S)
        db.add(session)
        db.flush()
        lecture = replace(course, session_id=session.id)
    lay_out(lecture, baseline_s=0, markers={70: "topic", 900: "quiz", 1200: "topic", 1800: "video"})
    random, times = np.random.default_rng(number), np.arange(5, LENGTH_S, 10)
    for member in lecture.members:
        scores = random.normal(65, 5) + random.normal(0, 4, len(times)) - times / 120
        scores += 15 * ((times >= 900) & (times < 1200))
        own = zip(times.tolist(), scores.tolist(), strict=True)
        store_scores(lecture, member, [Reading(t, "neutral", score, 10 + t / 100) for t, score in own])
    return lecture
