"""A running session with enough stored signal, markers and self-ratings for a study."""

from datetime import timedelta

import numpy as np

from hibalis.core.frames import Frame
from hibalis.core.readings import Setup
from hibalis.core.signals import Signals
from hibalis.research.importing import add_recording
from hibalis.store.models import CheckIn, Marker, Rating, Session, Student
from tests.support.campus import make_class
from tests.support.signals import simulated

PART_S = 180


def studied_class(system, size=3, part_s=PART_S):
    """Rest, then addition. The signal starts 10 s into the session; the last student keeps out of research."""
    lecture = make_class(system, size + 1, began_s_ago=2 * part_s + 20)
    system.sql(
        "UPDATE consents SET withdrawn_at = now() WHERE student_id = :id AND purpose = 'research'",
        id=lecture.members[-1].student_id,
    )
    with system.database.begin() as db:
        session = db.get(Session, lecture.session_id)
        for number, member in enumerate(lecture.members):
            parts = [simulated(part_s, script=script, seed=number) for script in ("rests", "concentrates")]
            samples = np.concatenate([part.runs[0].samples for part in parts], axis=1)
            signals = Signals(parts[0].channels, [Frame(0, 0, samples)])
            add_recording(
                db, session, db.get(Student, member.student_id), signals, Setup(), lambda _: None, 10
            )
        session.ended_at = None
        for part, (label, level) in enumerate((("Rest", 2), ("Addition", 6))):
            began = session.started_at + timedelta(seconds=10 + part * part_s)
            db.add(Marker(session_id=session.id, at=began, kind="agenda", label=label))
            db.add(
                asked := CheckIn(session_id=session.id, at=began + timedelta(seconds=part_s), kind="focus")
            )
            db.flush()
            db.add_all(
                Rating(check_in_id=asked.id, student_id=m.student_id, item="focus", level=level)
                for m in lecture.members
            )
    return lecture
