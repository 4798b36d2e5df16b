"""`hibalis export` and `hibalis reanalyze`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...core.errors import HibalisError
from ..data_options import DataDir
from ..running import yield_to_the_class
from .files import ParameterOption

if TYPE_CHECKING:
    from ...store.db.connection import Db

StudyOption = Annotated[
    str, typer.Option(help="Pseudonyms are the same within a study, and differ between studies.")
]


def session_ids(db: "Db", named: list[str]) -> list[int]:
    from sqlalchemy import func, select

    from ...store.models import Session

    latest = db.scalar(select(func.max(Session.id)))
    if latest is None:
        raise HibalisError("there are no sessions yet")
    for name in named:
        if name != "latest" and not (name.isdecimal() and len(name) < 10):
            raise HibalisError(
                f"a session is named by its number or as latest, not {name!r}; the latest is {latest}"
            )
    return list(dict.fromkeys(latest if name == "latest" else int(name) for name in named))


def export(
    sessions: Annotated[
        list[str], typer.Argument(metavar="SESSION...", help="A session's number, or latest.")
    ],
    format: Annotated[str, typer.Option(metavar="csv|parquet|edf|bids")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="A new or empty folder.")],
    study: StudyOption = "default",
    subject: Annotated[
        list[str] | None, typer.Option(metavar="PSEUDONYM", help="Only this student. May be repeated.")
    ] = None,
    start: Annotated[float | None, typer.Option(min=0, help="In seconds from the session's start.")] = None,
    end: Annotated[float | None, typer.Option(min=0)] = None,
    parts: Annotated[str, typer.Option(metavar="LIST")] = "raw,readings,markers,ratings,covariates,responses",
    analysis: Annotated[
        int | None, typer.Option(min=1, max=2**31 - 1, help="Its readings, in place of the original ones.")
    ] = None,
    data_dir: DataDir = None,
) -> None:
    """Export the students who consented to research use, under pseudonyms. The server may be running or stopped."""
    from ...research.export.request import FORMATS, PARTS, ExportRequest
    from ...research.exporting import audit_use, checked_selection, write_export
    from ..progress import progress_bar
    from ..stack.attach import database_of

    wanted = {part.strip().lower() for part in parts.split(",")} - {""}
    chosen = format.lower()
    if chosen not in FORMATS or not wanted <= set(PARTS):
        raise HibalisError(f"--format is one of {', '.join(FORMATS)}, and --parts some of {', '.join(PARTS)}")
    with database_of(data_dir) as database, database.begin() as db:
        yield_to_the_class()
        request = ExportRequest(
            session_ids=session_ids(db, sessions),
            study=study,
            subjects=subject or [],
            start_s=start,
            end_s=end,
            analysis_id=analysis,
            format=chosen,
            parts=tuple(part for part in PARTS if part in wanted),
        )
        selection = checked_selection(db, request)
        audit_use(database, selection, None, "exported", request.summary(len(selection.subjects)))
        with progress_bar("Exporting") as report:
            subjects, warning = write_export(selection, request, out, report)
    print(f"Exported {subjects} to {out}; its README.md says what is in it.")
    if warning:
        print(f"Warning: {warning}")


def reanalyze(
    session: Annotated[str, typer.Argument(help="A session's number, or latest.")],
    parameter: ParameterOption = None,
    data_dir: DataDir = None,
) -> None:
    """Analyse a stored session again with this version's method. The original readings stay."""
    from ...research.reanalysis import reanalyse
    from ...research.selection import Choice, Selection
    from ..analysis_options import parameters_from
    from ..progress import progress_bar
    from ..stack.attach import database_of

    parameters = parameters_from(parameter)
    with database_of(data_dir) as database, database.begin() as db, progress_bar("Analysing") as report:
        analysis_id = reanalyse(
            Selection(db, Choice(session_ids=session_ids(db, [session]))), parameters, None, report
        )
    print(f"Stored as analysis {analysis_id}. Export it with --analysis {analysis_id}.")
