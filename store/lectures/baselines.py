"""Starts guided baselines, and decides which stored baseline counts in which session."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Literal

from sqlalchemy import select

from ...core import readings
from ...core.channels import HEART_KINDS
from ...core.errors import Conflict
from ..db.connection import Db
from ..models import BaselineRow, Recording, Session, Sitting, Student, now
from ..occupancy.places import roster, running_session_id

LEAD_S = 5
"""Time to read the instruction and settle."""


def shortest_s(db: Db, session: Session, student: Student | None = None) -> int:
    """Returns the shortest baseline that suits the sensors in use.

    Half a minute serves the EEG, but a heart's rate wanders so much that wrong states would double.
    """
    recordings = select(Recording.channels).filter_by(session_id=session.id).distinct()
    if student:
        recordings = recordings.filter_by(student_id=student.id)
    kinds = {channel["kind"] for channels in db.scalars(recordings) for channel in channels}
    if kinds and kinds.isdisjoint(HEART_KINDS):
        return readings.SHORT_BASELINE_S
    return readings.BASELINE_S


def start_for_class(db: Db, session: Session, duration_s: int | Literal["shortest"]) -> None:
    session.require_running()
    _start(session, shortest_s(db, session) if duration_s == "shortest" else duration_s)


def start_own(db: Db, student: Student) -> Sitting:
    """Starts the baseline that a student asks for themselves, in their running session."""
    session_id = running_session_id(db, student)
    if session_id is None:
        raise Conflict("no session is running in your courses", code="no_session")
    return start_for_student(db, db.get_one(Session, session_id), student)


def start_for_student(db: Db, session: Session, student: Student) -> Sitting:
    session.require_running()
    sitting = db.scalar(
        select(Sitting).filter_by(session_id=session.id, student_id=student.id, ended_at=None)
    )
    if sitting is None:
        if not any(place.student_id == student.id and place.device_id for place in roster(db, session)):
            raise Conflict("a baseline needs a chair or headband, or the student's own sensor")
        sitting = Sitting()  # Never stored: one who declined gets the answer of one whose device is off.
    _start(sitting, shortest_s(db, session, student))
    return sitting


def _start(whose: Session | Sitting, duration_s: int) -> None:
    whose.baseline_at = now() + timedelta(seconds=LEAD_S)
    whose.baseline_s = duration_s


def sittings_with_own(db: Db, session: Session) -> list[Sitting]:
    """Returns the open sittings whose own baseline is later than the class's, and so takes its place."""
    since = session.baseline_at or session.started_at
    open_sittings = select(Sitting).filter_by(session_id=session.id, ended_at=None)
    return list(db.scalars(open_sittings.where(Sitting.baseline_at > since)))


def students_with_fresh(db: Db, session: Session) -> set[int]:
    """Returns the students whose newest baseline is from this session, and was taken with a settled heart."""
    taken = select(BaselineRow.student_id, BaselineRow.features.has_key(readings.HEART_SETTLING))
    was_settling = dict(
        db.execute(taken.filter_by(session_id=session.id).order_by(BaselineRow.id)).tuples().all()
    )
    return {student_id for student_id, settling in was_settling.items() if not settling}


def for_sessions(db: Db, asked: Sequence[tuple[int | None, int]]) -> list[readings.Baseline | None]:
    """Returns, for each pair of a baseline's id and a session's, that baseline as it counts in that session."""
    ids = [baseline_id for baseline_id, _ in asked if baseline_id]
    found = db.scalars(select(BaselineRow).where(BaselineRow.id.in_(ids))) if ids else []
    by_id: dict[int | None, BaselineRow] = {stored.id: stored for stored in found}
    return [_for_session(by_id.get(baseline_id), session_id) for baseline_id, session_id in asked]


def _for_session(stored: BaselineRow | None, session_id: int) -> readings.Baseline | None:
    if stored is None:
        return None
    baseline = readings.Baseline(stored.features)
    if stored.session_id == session_id:
        return baseline
    return baseline.for_another_sitting()


def at_start_of(db: Db, recording: Recording) -> readings.Baseline | None:
    """Returns the baseline with which a recording began.

    An imported recording's was named by the user, and counts in full.
    """
    if not recording.baseline:
        return None
    baseline = readings.Baseline(recording.baseline)
    from_same_session = select(BaselineRow.id).filter_by(
        student_id=recording.student_id, session_id=recording.session_id, features=recording.baseline
    )
    if recording.sitting_id is None or db.scalar(from_same_session):
        return baseline
    return baseline.for_another_sitting()
