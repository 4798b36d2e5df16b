"""Puts chosen readings into a session, for tests of what is made of readings."""

from datetime import UTC, datetime

from hibalis.core.bus.connection import Results
from hibalis.core.readings import Method
from hibalis.store.models import Marker, Recording, Session
from hibalis.store.signal.readings import store_results


def store_scores(lecture, member, readings):
    """Each reading's `time_s` counts from the session's start."""
    with lecture.system.database.begin() as db:
        start = db.get_one(Session, lecture.session_id).started_at
        recording = Recording(
            session_id=lecture.session_id, student_id=member.student_id, started_at=start, channels=[]
        )
        db.add(recording)
        db.flush()
        times = [start.timestamp() + reading.time_s for reading in readings]
        store_results(db, [(recording.id, Results(member.student_id, Method("test", {}), readings, times))])


def lay_out(lecture, *, baseline_s, markers):
    with lecture.system.database.begin() as db:
        session = db.get_one(Session, lecture.session_id)
        start = session.started_at.timestamp()
        session.baseline_at = datetime.fromtimestamp(start + baseline_s, UTC)
        for after_s, kind in markers.items():
            db.add(Marker(session_id=session.id, at=datetime.fromtimestamp(start + after_s, UTC), kind=kind))
