"""Makes a stored session of recordings from files."""

import math
import secrets
from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from itertools import islice
from pathlib import Path

import msgspec
from sqlalchemy import select

from ..analysis.engine.method import detail_layout, method_with
from ..analysis.engine.offline import outputs_for
from ..core.bus.connection import Results
from ..core.errors import HibalisError
from ..core.readings import Setup
from ..core.signals import Mark, Signals, marks_between
from ..ingest.files.with_mne import bids_recordings
from ..store import consent
from ..store.db.connection import Db
from ..store.models import Course, Marker, Recording, Session, Student, now
from ..store.research.imports import MADE_UP_PREFIX
from ..store.signal.raw_blocks import BLOCK_S, store_frames
from ..store.signal.readings import store_results
from .export.reading_back import read_manifest, recordings_in

_BLOCKS_AT_ONCE = 60
_MAX_LABEL = 200


def new_session(db: Db, *, title: str, course_code: str | None, started_at: datetime | None) -> Session:
    course = db.scalar(select(Course).filter_by(code=course_code)) if course_code else None
    if course_code and course is None:
        raise HibalisError(f"there is no course with the code {course_code!r}")
    began = started_at.astimezone() if started_at and 1971 < started_at.year < 2100 else now()
    session = Session(course=course, title=title, started_at=began, ended_at=began)
    db.add(session)
    db.flush()
    return session


def student_for(
    db: Db, number: str | None, *, name: str, for_research: bool, course_id: int | None = None
) -> Student:
    """Return the student with this number, or create a new person if `number` is None.

    A registered student must have consented to recording. For a new person, whoever imports the file vouches
    for their consent.
    """
    if number is None:
        student = Student(number=f"{MADE_UP_PREFIX}{secrets.token_hex(4)}", name=name)
        db.add(student)
        db.flush()
        for purpose in consent.PURPOSES:
            if purpose != "research" or for_research:
                consent.give(db, student.id, purpose)
        return student
    if (student := db.scalar(select(Student).filter_by(number=number))) is None:
        raise HibalisError(f"there is no student with the number {number!r}")
    if not db.scalar(select(consent.has_consent(student.id, "recording", course_id))):
        where = "this course" if course_id else "all courses, which a session without a course needs"
        raise HibalisError(f"student {number} has not consented to recording in {where}")
    return student


def add_recording(
    db: Db,
    session: Session,
    student: Student,
    signals: Signals,
    setup: Setup,
    report: Callable[[float], None],
    start_s: float = 0.0,
    *,
    with_marks: bool = True,
) -> Recording:
    """Store a file's signal and marks as a recording in the session, and analyse it.

    `start_s` counts from the session's start. `report` is called with the fraction that is done.
    """
    began, channels = session.started_at + timedelta(seconds=start_s), msgspec.to_builtins(signals.channels)
    recording = Recording(session_id=session.id, student_id=student.id, started_at=began, channels=channels)
    if setup.baseline:
        recording.baseline = setup.baseline.features
    db.add(recording)
    duration_s = signals.duration_s
    if with_marks:
        add_marks(db, recording, signals.marks, duration_s)
    session.ended_at = max(session.ended_at or began, began + timedelta(seconds=duration_s))
    db.flush()
    frames = signals.frames(BLOCK_S)
    while batch := list(islice(frames, _BLOCKS_AT_ONCE)):
        store_frames(db, {recording.id: batch})
    method, layout = method_with(setup.parameters), detail_layout().text
    for output in outputs_for(signals, setup):
        times = [began.timestamp() + reading.time_s for reading in output.readings]
        results = Results(student.id, method, output.readings, times, None, layout, output.packed_details)
        store_results(db, [(recording.id, results)])
        report(output.readings[-1].time_s / duration_s)
    report(1.0)
    return recording


def add_marks(db: Db, recording: Recording, marks: Iterable[Mark], duration_s: float) -> None:
    """Store marks that are on a recording's clock as its person's markers, cut to the recording's length."""
    db.add_all(
        Marker(
            session_id=recording.session_id,
            student_id=recording.student_id,
            at=recording.started_at + timedelta(seconds=mark.time_s),
            kind="note",
            label=one_line(mark.text),
            duration_s=mark.duration_s,
        )
        for mark in marks_between(marks, 0, math.nextafter(duration_s, math.inf))
    )


def import_export(
    db: Db,
    folder: Path,
    setup: Setup,
    *,
    course_code: str | None,
    for_research: bool,
    report: Callable[[float], None],
) -> list[int]:
    """Import each session of a Hibalis export with its markers, and return the new sessions' ids.

    Readings are recomputed from the signal.
    """
    manifest = read_manifest(folder)
    if not manifest.signal_files:
        raise HibalisError(f"{folder} was exported without raw signal, so there is nothing to import")
    sessions: dict[int, Session] = {}
    students: dict[str, Student] = {}
    for number, exported in enumerate(recordings_in(folder)):
        if exported.session not in sessions:
            title = f"Imported: exported session {exported.session}"
            session = sessions[exported.session] = new_session(
                db, title=title, course_code=course_code, started_at=None
            )
            session.simulated = exported.session in manifest.simulated_sessions
        if exported.subject not in students:
            students[exported.subject] = student_for(
                db, None, name=one_line(exported.subject), for_research=for_research
            )
        add_recording(
            db,
            sessions[exported.session],
            students[exported.subject],
            exported.signals,
            setup,
            lambda _: None,
            exported.start_s,
            with_marks=False,  # The markers come from the manifest, which also has their kinds and subjects.
        )
        report((number + 1) / len(manifest.signal_files))
    for session_number, subject, time_s, kind, label, duration_s in manifest.marker_rows():
        if (session := sessions.get(session_number)) and (not subject or subject in students):
            at, student_id = (
                session.started_at + timedelta(seconds=time_s),
                students[subject].id if subject else None,
            )
            db.add(
                Marker(
                    session_id=session.id,
                    student_id=student_id,
                    at=at,
                    kind=one_line(kind),
                    label=one_line(label),
                    duration_s=duration_s,
                )
            )
    report(1.0)
    return [session.id for session in sessions.values()]


def import_bids(
    db: Db,
    folder: Path,
    setup: Setup,
    *,
    read: Callable[[Path], Signals],
    course_code: str | None,
    for_research: bool,
    report: Callable[[float], None],
) -> list[int]:
    """Import a BIDS data set, and return the new sessions' ids.

    Each subject becomes a person, and each combination of session, task and run becomes a session.
    """
    recordings = bids_recordings(folder)
    sessions: dict[str, Session] = {}
    students: dict[str, Student] = {}
    for number, (path, subject, occasion) in enumerate(recordings):
        if occasion not in sessions:
            title = one_line(f"Imported: {occasion}")
            sessions[occasion] = new_session(db, title=title, course_code=course_code, started_at=None)
        if subject not in students:
            students[subject] = student_for(db, None, name=f"sub-{subject}", for_research=for_research)
        add_recording(db, sessions[occasion], students[subject], read(path), setup, lambda _: None)
        report((number + 1) / len(recordings))
    return [session.id for session in sessions.values()]


def one_line(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text)[:_MAX_LABEL]
