"""Imports the files that a researcher has uploaded."""

from collections.abc import Callable
from pathlib import Path

from ..core.errors import HibalisError
from ..core.readings import Setup
from ..core.signals import Signals
from ..ingest.files import read_file
from ..store import audit
from ..store.campus.installation import allowed_measures
from ..store.db.connection import Db
from ..store.models import Account
from . import importing
from .result_folders import upload_path
from .studies.common.segments import step_of

_WARNINGS_SHOWN = 3


def import_uploads(
    db: Db,
    folder: Path,
    title: str,
    names: list[str],
    by: Account | None,
    report: Callable[[float], None],
    *,
    max_unpacked_bytes: int,
) -> str:
    """Import the files as one session with a new person for each file, and return a summary.

    The uploader vouches that these people have agreed to research use.
    """
    setup, session = Setup(allowed_measures(db)), None
    warnings: list[str] = []
    for place, name in enumerate(names):
        signals = _read(upload_path(folder, place, name), name, max_unpacked_bytes)
        warnings += [f"{name}: {warning}." for warning in signals.warnings]
        session = session or importing.new_session(
            db, title=title, course_code=None, started_at=signals.started_at
        )
        person = importing.student_for(db, None, name=name, for_research=True)
        importing.add_recording(db, session, person, signals, setup, step_of(report, place, len(names)))
    if session is None:
        raise HibalisError("no file was given")
    audit.record(db, by, "imported", session_id=session.id, detail=f"{len(names)} files")
    return " ".join([f"Stored as session {session.id}.", *warnings[:_WARNINGS_SHOWN]])


def _read(path: Path, name: str, max_unpacked_bytes: int) -> Signals:
    try:
        return read_file(path, max_unpacked_bytes=max_unpacked_bytes)
    except HibalisError as error:
        cause = str(error).removeprefix(f"{path}: ").replace(str(path), name)
        raise HibalisError(f"nothing was stored. {name}: {cause}") from None
