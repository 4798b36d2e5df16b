"""An export from start to end: checked, audited, and either whole or not there."""

import contextlib
import os
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path

from ..core.errors import HibalisError
from ..store import audit
from ..store.database import Database, Db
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
    """In a transaction of its own, before any file exists: an export that fails halfway was still made."""
    with database.begin() as db:
        for session_id in selection.sessions:
            audit.record(db, by, action, session_id=session_id, detail=detail)


def write_export(
    selection: Selection, request: ExportRequest, out: Path, report: Callable[[float], None]
) -> str:
    """Returns how many subjects are in it, in words."""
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
                out.rmdir()  # Only if a failure left it empty.
