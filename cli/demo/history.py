"""Fills in the demo course's past weeks while the demo runs, by analysing simulated signal with the real
pipeline.
"""

from datetime import timedelta
from pathlib import Path

import msgspec

from ...analysis.engine.offline import calibrate
from ...core.readings import BASELINE_S, Setup
from ...ingest.simulator import lecture
from ...ingest.simulator.classroom import casting
from ...ingest.simulator.student import SimulatedStudent
from ...research.importing import add_recording
from ...store.campus.installation import allowed_measures
from ...store.db.connection import Database, Db
from ...store.models import Marker, Session, Student
from .sensors import Past, Plan

TOPICS = ("Sampling", "Convolution", "Fourier series")
"""One for each week, the oldest first."""
STUDENTS = 8
"""The students in each past lecture: enough for every figure, and few enough to analyse in the demo's first
minute.
"""


def fill_in_history(plan_file: Path, database: Database) -> None:
    """Add each missing week, newest first, in a transaction of its own."""
    past = msgspec.json.decode(plan_file.read_bytes(), type=Plan).past
    if past is None:
        return
    for week in reversed(range(len(TOPICS))):
        with database.begin() as db:
            if db.get(Session, past.session_ids[week]) is None:
                _add_week(db, past, week)


def _add_week(db: Db, past: Past, week: int) -> None:
    began = past.until.replace(second=0, microsecond=0) - timedelta(weeks=len(TOPICS) - week)
    session = Session(
        id=past.session_ids[week],
        course_id=past.course_id,
        room_id=past.room_id,
        title=TOPICS[week],
        simulated=True,
        started_at=began,
        ended_at=began,
    )
    db.add(session)
    db.flush()
    parts = lecture.parts_of(TOPICS[week])
    for part in parts:
        at = began + timedelta(minutes=part.minute)
        db.add(Marker(session_id=session.id, at=at, kind=part.kind, label=part.label))
    for number, student_id in enumerate(past.student_ids):
        model, habit = casting(number)
        mind_at = lecture.listener(parts, seed=STUDENTS * week + number, dozes=habit == "dozes")
        rest = SimulatedStudent(model, "rests", seed=number).record(BASELINE_S)
        signals = SimulatedStudent(model, mind_at, seed=number).record(60 * lecture.MINUTES)
        setup = Setup(allowed_measures(db), calibrate(rest))
        add_recording(db, session, db.get_one(Student, student_id), signals, setup, lambda _: None)
