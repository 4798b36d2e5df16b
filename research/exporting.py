"""Runs an export: validates the request, audits it, and writes all of its files or none."""

import contextlib
import os
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path

from ..core.errors import HibalisError
from ..store import audit
from ..store.db.connection import Database, Db
from ..store.models import Account
from .export.request import ExportRequest
from .selection import Selection


def checked_selection(db: Db, request: ExportRequest) -> Selection:
    if not request.parts:
        raise HibalisError("choose at least one of raw, readings, markers and ratings")
    if request.format in ("edf", "bids") and "raw" not in request.parts:
        raise HibalisError(
            f"{request.format} is a format for raw signal; for the rest alone, use csv or parquet"
        )
    selection = Selection(db, request)
    selection.require_someone()
    return selection


def audit_use(
    database: Database, selection: Selection, by: Account | None, action: audit.Action, detail: str
) -> None:
    """Record the use of these sessions in the audit log.

    It commits before any file exists, so that an export that fails halfway is on record too.
    """
    with database.begin() as db:
        for session_id in selection.sessions:
            audit.record(db, by, action, session_id=session_id, detail=detail)


def write_export(
    selection: Selection, request: ExportRequest, out: Path, report: Callable[[float], None]
) -> str:
    """Write the export into the new or empty folder `out`, and return a count such as "3 subjects"."""
    from .export.exporter import Exporter

    is_new = not os.path.lexists(out)
    try:
        if not is_new and (not out.is_dir() or any(out.iterdir())):
            raise HibalisError(f"{out} is not an empty folder; name another, so that nothing is overwritten")
        out.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".unfinished-", dir=out) as draft:
            count = len(Exporter(selection, request, Path(draft)).write(report))
            for made in Path(draft).iterdir():
                shutil.move(made, out)
        return f"{count} subject{'s' * (count != 1)}"
    except OSError as error:
        raise HibalisError(f"cannot write to {out}: {error.strerror or error}") from None
    finally:
        if is_new:
            with contextlib.suppress(OSError):
                out.rmdir()  # This succeeds only if a failure left the folder empty.
