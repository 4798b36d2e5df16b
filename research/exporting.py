"""Runs an export: validates the request, audits it, and writes all of its files or none."""

import contextlib
import os
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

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


class Written(NamedTuple):
    subjects: str
    """A count, such as "3 subjects"."""
    warning: str
    """Why the export holds nobody's data, or "" if it holds someone's."""


def _why_nobody(selection: Selection, request: ExportRequest) -> str:
    if request.parts == ("markers",):
        cause = "only markers were chosen"
    elif not selection.acquisitions:
        cause = "nobody who consents to research use has a recording there"
    else:
        cause = "nothing of theirs in the chosen parts lies in the time range, or it has expired"
    return f"It holds markers but no student's data: {cause}."


def write_export(
    selection: Selection, request: ExportRequest, out: Path, report: Callable[[float], None]
) -> Written:
    """Write the export into the new or empty folder `out`, and say how many subjects are in it."""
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
        return Written(
            f"{count} subject{'s' * (count != 1)}", "" if count else _why_nobody(selection, request)
        )
    except OSError as error:
        raise HibalisError(f"cannot write to {out}: {error.strerror or error}") from None
    finally:
        if is_new:
            with contextlib.suppress(OSError):
                out.rmdir()  # This succeeds only if a failure left the folder empty.
