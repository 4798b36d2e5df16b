"""`hibalis import`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from ...core.errors import HibalisError
from ..data_options import DataDir
from ..file_options import Reader, reads_files
from .files import BaselineOption


@reads_files
def import_files(
    files: list[Path],
    student: Annotated[
        list[str] | None,
        typer.Option(metavar="NUMBER", help="Whose each file is, in order. Default: new people."),
    ] = None,
    course: Annotated[
        str | None, typer.Option(metavar="CODE", help="Lets its lecturers review the session.")
    ] = None,
    title: str = "",
    research_consent: Annotated[
        bool, typer.Option("--research-consent", help="The new people have agreed to research use.")
    ] = False,
    baseline: BaselineOption = None,
    data_dir: DataDir = None,
    *,
    read: Reader,
) -> None:
    """Import and analyse files (one person each), an export or a BIDS folder. A failure stores nothing."""
    from ...core.readings import Setup
    from ...ingest.files import with_mne
    from ...research import importing
    from ...research.export.reading_back import is_export
    from ...store.campus.installation import allowed_measures
    from ..analysis_options import baseline_from, warn_of_baseline
    from ..progress import progress_bar
    from ..stack.attach import database_of

    named = baseline_from(baseline, read)
    at_rest = named.baseline if named else None
    if len(files) == 1 and files[0].is_dir() and not with_mne.recognises(files[0]):
        import_folder = importing.import_export
        if with_mne.is_bids(files[0]) and not is_export(files[0]):
            import_folder = partial(importing.import_bids, read=partial(read, in_bids=True))
        if student:
            raise HibalisError(
                "an export's people are pseudonyms, so --student can't be used with its folder"
            )
        with (
            database_of(data_dir, may_create=True) as database,
            database.begin() as db,
            progress_bar("Importing") as report,
        ):
            warn_of_baseline(named, files[0])
            setup = Setup(allowed_measures(db), at_rest)
            ids = import_folder(
                db, files[0], setup, course_code=course, for_research=research_consent, report=report
            )
        return print(f"Stored as session {', '.join(map(str, ids))}.")
    if student and not len(student) == len(set(student)) == len(files):
        raise HibalisError(f"give --student once for each of the {len(files)} files, each time another")
    signals = read(files[0])
    with database_of(data_dir, may_create=True) as database, database.begin() as db:
        setup = Setup(allowed_measures(db), at_rest)
        session = importing.new_session(
            db, title=title or "Imported", course_code=course, started_at=signals.started_at
        )
        for number, file in enumerate(files):
            name = "".join(c if c.isprintable() else "?" for c in file.name)
            whose = importing.student_for(
                db,
                student[number] if student else None,
                name=name,
                for_research=research_consent,
                course_id=session.course_id,
            )
            signals = read(file) if number else signals
            warn_of_baseline(named, file, signals)
            with progress_bar(name) as report:
                importing.add_recording(db, session, whose, signals, setup, report)
    print(f"Stored as session {session.id}.")
