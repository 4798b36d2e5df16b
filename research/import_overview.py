"""Sums up each recording of an import, so that a researcher can see whose signal is fit for a study."""

from typing import NamedTuple

from sqlalchemy import func, select

from ..store import audit
from ..store.db.connection import Db
from ..store.models import Account, ReadingRow, Session, Student
from ..store.research.imports import is_own
from .selection import Acquisition, Choice, Selection
from .studies.common.manifest_entry import ManifestEntry

_POINTS = 120
_TRACED_FIRST = ("heart_rate", "concentration", "somnolence", "breathing_rate", "quality")
_UNUSABLE_STATES = ("poor_signal", "offline")


class RecordingOverview(NamedTuple):
    person: str
    subject: str
    conditions: list[str]
    duration_s: int
    usable_share: float
    measure: str | None
    trace: list[float | None]


def overview_of(db: Db, session: Session, by: Account) -> list[RecordingOverview]:
    """Returns the recordings of those who consent. Only the importer sees their own names for the people."""
    audit.record(db, by, "studied", session_id=session.id, detail="looked at the traces", once_a_visit=True)
    acquisitions = Selection(db, Choice(session_ids=[session.id])).acquisitions
    if has_names := is_own(session, by):
        acquisitions.sort(key=lambda acquisition: acquisition.recording.id)
    return [_overview(db, acquisition, has_names) for acquisition in acquisitions]


def _overview(db: Db, acquisition: Acquisition, has_name: bool) -> RecordingOverview:
    recording, entry = acquisition.recording, ManifestEntry.stored_with(acquisition.recording)
    name = entry.person if entry else db.get_one(Student, recording.student_id).name
    is_usable = ReadingRow.state.not_in(_UNUSABLE_STATES)
    totals = select(func.coalesce(func.max(ReadingRow.time_s), 0), func.count().filter(is_usable))
    duration_s, usable_s = db.execute(totals.where(ReadingRow.recording_id == recording.id)).one()
    measure, trace = _trace(db, recording.id, duration_s)
    activities = [episode.activity for episode in entry.episodes() if episode.activity] if entry else []
    return RecordingOverview(
        person=name if has_name else acquisition.subject,
        subject=acquisition.subject,
        conditions=list(dict.fromkeys(activities)),
        duration_s=duration_s,
        usable_share=usable_s / max(duration_s, 1),
        measure=measure,
        trace=trace,
    )


def _trace(db: Db, recording_id: int, duration_s: int) -> tuple[str | None, list[float | None]]:
    """Returns the first measure that the recording has, and its means over equal steps of time."""
    step_s = duration_s // _POINTS + 1
    step = (ReadingRow.time_s // step_s).label("step")
    means = (func.avg(getattr(ReadingRow, measure)).label(measure) for measure in _TRACED_FIRST)
    rows = db.execute(
        select(step, *means).where(ReadingRow.recording_id == recording_id).group_by("step")
    ).all()
    for measure in _TRACED_FIRST:
        if known := {row.step: round(mean, 1) for row in rows if (mean := getattr(row, measure)) is not None}:
            return measure, [known.get(number) for number in range(duration_s // step_s + 1)]
    return None, []
