"""Writes a student's own copy of everything that is stored about them."""

import csv
import io
import zipfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import msgspec
from sqlalchemy import select

from ..core.channels import group_members
from ..store.db.connection import Db
from ..store.lectures.questions import CHOICE
from ..store.models import (
    Analysis,
    AuditEvent,
    BaselineRow,
    CampusIdentity,
    CheckIn,
    Claim,
    Consent,
    Covariate,
    Credential,
    Device,
    Enrolment,
    JoinRequest,
    LostPress,
    Marker,
    Nudge,
    Rating,
    Recording,
    Session,
    Sitting,
    Student,
)
from ..store.signal.raw_blocks import channels_of, stored_frames
from ..store.signal.readings import stored_readings

OWN_DATA_FILE = "my-hibalis-data.zip"
_READINGS_SHARE = 0.5
_README = """about.json      Your record, consents, seats, baselines and answers, and when your data was looked at.
                An answer about your mind is 1 for on the lecture, 2 for elsewhere and 3 for nearly asleep.
readings.csv    Your state and scores, a row for each second. Opens in a spreadsheet.
signal/         Your raw signal, exactly as it was measured, in Parquet files. It is kept only for a limited time.

Raw EEG is pseudonymous, not anonymous: it can identify you. Share it with care.
"""


def write_own_data(db: Db, student: Student, path: Path, report: Callable[[float], None]) -> None:
    recordings = db.scalars(select(Recording).filter_by(student_id=student.id).order_by(Recording.id)).all()
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("README.txt", _README)
        archive.writestr(
            "about.json", msgspec.json.format(msgspec.json.encode(_about(db, student, recordings)))
        )
        with io.TextIOWrapper(
            archive.open("readings.csv", "w", force_zip64=True), "utf-8-sig", newline=""
        ) as file:
            _write_readings(db, recordings, file, lambda share: report(_READINGS_SHARE * share))
        for number, recording in enumerate(recordings):
            report(_READINGS_SHARE + (1 - _READINGS_SHARE) * number / len(recordings))
            for group in group_members(channels_of(recording)):
                if _write_signal(db, recording, group, part := path.with_suffix(".part")):
                    archive.write(
                        part, f"signal/recording-{recording.id}-{group}.parquet", zipfile.ZIP_STORED
                    )
                part.unlink(missing_ok=True)


def _about(db: Db, student: Student, recordings: Sequence[Recording]) -> dict[str, Any]:
    def rows(model: Any, *names: str) -> list[dict[str, Any]]:
        own = db.scalars(select(model).filter_by(student_id=student.id))
        return [{name: getattr(row, name) for name in names} for row in own]

    sessions = {recording.id: db.get_one(Session, recording.session_id) for recording in recordings}
    return {
        "name": student.name,
        "number": student.number,
        "email": student.email,
        "courses": [e.course.name for e in db.scalars(select(Enrolment).filter_by(student_id=student.id))],
        "consents": rows(Consent, "purpose", "course_id", "wording", "given_at", "withdrawn_at"),
        "recordings": [
            own | {"course": course.name if (course := sessions[own["id"]].course) else None}
            for own in rows(Recording, "id", "session_id", "started_at", "channels", "manifest_entry")
            if own["id"] in sessions
        ],
        "sittings": rows(Sitting, "session_id", "device_id", "began_at", "ended_at", "baseline_at"),
        "own_sensors": rows(Device, "id", "session_id", "last_seen_at", "problem"),
        "claims": rows(Claim, "session_id", "device_id", "status", "made_at"),
        "join_requests": rows(JoinRequest, "session_id", "name", "status"),
        "baselines": rows(BaselineRow, "recorded_at", "device_kind", "features"),
        "parameters": student.parameters,
        "self_ratings": [row for row in rows(Rating, "at", "item", "level") if row["item"] != CHOICE],
        "answers": [
            {
                "at": rating.at,
                "session_id": asked.session_id,
                "question": asked.text,
                "answer": asked.choices[rating.level - 1],
            }
            for asked, rating in db.execute(
                select(CheckIn, Rating)
                .join(Rating)
                .filter_by(student_id=student.id, item=CHOICE)
                .order_by(Rating.at)
            )
        ],
        "lost_presses": rows(LostPress, "session_id", "at", "text", "reply", "is_taken_back"),
        "covariates": rows(Covariate, "course_id", "name", "value", "uploaded_at"),
        "nudges": rows(Nudge, "at", "text"),
        "marks": rows(Marker, "at", "label", "duration_s"),
        "access": rows(AuditEvent, "at", "actor", "action", "session_id", "detail"),
        "links_and_sign_ins": rows(Credential, "kind", "created_at", "expires_at", "from_campus"),
        "campus_accounts": rows(CampusIdentity, "issuer", "subject", "tied_at", "ended_at"),
        "access_to_whole_sessions": [
            {"at": event.at, "action": event.action, "session_id": event.session_id}
            for event in db.scalars(
                select(AuditEvent)
                .filter_by(student_id=None)
                .where(AuditEvent.session_id.in_(s.id for s in sessions.values()))
            )
        ],
    }


def _write_readings(
    db: Db, recordings: Sequence[Recording], file: io.TextIOWrapper, report: Callable[[float], None]
) -> None:
    from ..analysis.engine.table import reading_columns, row_of

    table = csv.writer(file)
    table.writerow(["recording", "later_analysis", "at", *(column.name for column in reading_columns())])
    for number, recording in enumerate(recordings):
        report(number / len(recordings))
        later = db.scalars(select(Analysis.id).filter_by(session_id=recording.session_id)).all()
        for analysis_id in (None, *later):
            for batch in stored_readings(db, recording.id, analysis_id):
                table.writerows(
                    [recording.id, analysis_id, r.at.isoformat(), *row_of(r.reading)] for r in batch
                )


def _write_signal(db: Db, recording: Recording, group: int, path: Path) -> bool:
    from .signal_tables import write_signal_table

    channels = [channel for channel in channels_of(recording) if channel.group == group]
    return (
        write_signal_table(path, "parquet", channels, stored_frames(db, recording, group), offset_s=0.0) > 0
    )
