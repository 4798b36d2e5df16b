"""A course's question, and a term of answers to it."""

from datetime import timedelta

import numpy as np

from hibalis.core.bus.connection import Results
from hibalis.core.readings import Method, Reading
from hibalis.store.models import CheckIn, Rating, Recording, Session, Stream, now
from hibalis.store.signal.readings import store_results


def ask(lecture, s_ago=0):
    with lecture.system.database.begin() as db:
        db.add(
            asked := CheckIn(session_id=lecture.session_id, kind="mind", at=now() - timedelta(seconds=s_ago))
        )
    return asked.id


def add_answered_session(lecture, members, days_ago, questions=6):
    """An ended one, with made-up readings in which alpha alone follows the answers."""
    random, began = np.random.default_rng(days_ago), now().replace(second=0) - timedelta(days=days_ago)
    with lecture.system.database.begin() as db:
        session = Session(course_id=lecture.course_id, started_at=began, ended_at=began + timedelta(hours=1))
        db.add(session)
        db.flush()
        asked = [
            CheckIn(session_id=session.id, kind="mind", at=began + timedelta(seconds=30 * (n + 1)))
            for n in range(questions)
        ]
        db.add_all(asked)
        db.flush()
        for member in members:
            readings = []
            for n, question in enumerate(asked):
                level = 1 + n % 2
                db.add(
                    Rating(check_in_id=question.id, student_id=member.student_id, item="mind", level=level)
                )
                details = {"evidence_eeg": random.normal(), "evidence_alpha": 3.0 - 2 * level}
                score = 100 / (1 + np.exp(-details["evidence_eeg"]))
                readings += [
                    Reading(time_s=30 * n + s, state="neutral", concentration=float(score), details=details)
                    for s in range(1, 31)
                ]
            _add_readings(db, session, member, readings)
    return session.id


def add_quizzed_session(lecture, members, days_ago, questions=12):
    """An ended one, in which the half of the class that concentrated and whose hearts were in step answers right."""
    random, began = np.random.default_rng(days_ago), now().replace(second=0) - timedelta(days=days_ago)
    are_right = np.array([random.permutation(len(members)) % 2 for _ in range(questions)]).T
    shared_bpm = random.normal(70, 3, 120 * questions)
    with lecture.system.database.begin() as db:
        session = Session(course_id=lecture.course_id, started_at=began, ended_at=began + timedelta(hours=1))
        db.add(session)
        db.flush()
        question = {"session_id": session.id, "kind": "question", "choices": ["A", "B"], "right": 1}
        asked = [CheckIn(**question, at=began + timedelta(minutes=2 * n + 2)) for n in range(questions)]
        db.add_all(asked)
        for member, own in zip(members, are_right.tolist(), strict=True):
            rates = np.where(np.repeat(own, 120), shared_bpm, random.normal(70, 3, len(shared_bpm))).tolist()
            readings = [
                Reading(s + 1, "neutral", 40.0 + 20 * own[s // 120], heart_rate=rate)
                for s, rate in enumerate(rates)
            ]
            _add_readings(db, session, member, readings)
            db.add_all(
                Rating(check_in_id=one.id, student_id=member.student_id, item="choice", level=1 + is_right)
                for one, is_right in zip(asked, own, strict=True)
            )


def _add_readings(db, session, member, readings):
    source = {"started_at": session.started_at, "channels": []}
    db.add(stream := Stream(device_id=member.device_id, key=str(session.id), speed=1, **source))
    db.flush()
    db.add(
        own := Recording(session_id=session.id, student_id=member.student_id, stream_id=stream.id, **source)
    )
    db.flush()
    times = [session.started_at.timestamp() + reading.time_s for reading in readings]
    results = Results(student_id=member.student_id, method=Method("2", {}), readings=readings, times=times)
    store_results(db, [(own.id, results)])
