"""`hibalis study`."""

import contextlib
import sys
from functools import cache
from pathlib import Path
from typing import Annotated

import typer

from ...core.errors import HibalisError
from ..data_options import DataDir
from ..file_options import Reader, reads_files
from .research import StudyOption, session_ids


def _listed(text: str) -> tuple[str, ...]:
    return tuple(filter(None, (" ".join(item.split()) for item in text.split(","))))


@reads_files
def study(
    name: Annotated[str, typer.Argument(metavar="compare|correlate|tune|regress|classify|cluster|group")],
    manifest: Annotated[Path | None, typer.Argument(help="A CSV of file, person and activity.")] = None,
    session: Annotated[
        list[str] | None,
        typer.Option(metavar="NUMBER|latest", help="In place of a manifest. May be repeated."),
    ] = None,
    labels: Annotated[str | None, typer.Option(metavar="markers|ratings", help="Of stored sessions.")] = None,
    conditions: Annotated[str, typer.Option(metavar="LIST", help="Only these activities.")] = "",
    concentrated: Annotated[
        str, typer.Option(metavar="LIST", help="The activities that count as that.")
    ] = "",
    drowsy: Annotated[str, typer.Option(metavar="LIST", help="The activities that count as that.")] = "",
    measures: Annotated[str, typer.Option(metavar="LIST", help="With compare: the scores or columns.")] = "",
    piece: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="The length that recordings are cut to.")
    ] = None,
    seed: Annotated[int, typer.Option(min=0, max=2**31 - 1)] = 0,
    shuffle: Annotated[bool, typer.Option("--shuffle", help="The control: shuffle the labels.")] = False,
    save: Annotated[
        bool,
        typer.Option("--save", help="With tune: use the chosen parameters or weights live."),
    ] = False,
    course: Annotated[
        str | None, typer.Option(metavar="CODE", help="With tune: learn weights from this course's answers.")
    ] = None,
    reset: Annotated[bool, typer.Option("--reset", help="With --course: drop its weights.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the JSON in place of the summary.")] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="For the report and JSON.", show_default="NAME-study")
    ] = None,
    study: StudyOption = "default",
    data_dir: DataDir = None,
    *,
    read: Reader,
) -> None:
    """Compare conditions or repeat one of the papers' studies, on files or on stored sessions."""
    from ...research.exporting import audit_use
    from ...research.selection import Selection
    from ...research.studies import catalogue, running
    from ...research.studies.common.manifest import read_manifest
    from ...research.studies.common.stored import stored_dataset
    from ...research.tuning import save_parameters, students_by_number
    from ..course_weights import tune_course
    from ..progress import progress_bar
    from ..stack.attach import database_of

    shortest_s, longest_s = catalogue.PIECE_RANGE_S
    if name not in catalogue.NAMES:
        raise HibalisError(f"there is no study {name!r}; there are: {', '.join(catalogue.NAMES)}")
    if course is not None:
        of_other_studies = (
            manifest,
            session,
            shuffle,
            labels,
            conditions,
            concentrated,
            drowsy,
            measures,
            piece,
            out,
        )
        if name != "tune" or any(of_other_studies):
            raise HibalisError("--course goes with tune, and with only --save, --reset and --json")
        print(tune_course(course, data_dir, save=save, reset=reset, as_json=as_json))
        return
    if reset:
        raise HibalisError("--reset goes with --course")
    if bool(manifest) == bool(session):
        raise HibalisError("name either a manifest, or stored sessions with --session")
    if labels not in (None, "markers", "ratings"):
        raise HibalisError(f"--labels is markers or ratings, not {labels!r}")
    if labels and manifest:
        raise HibalisError("--labels goes with --session; a manifest's labels are its columns")
    if piece is not None and not shortest_s <= piece <= longest_s:
        raise HibalisError(f"--piece must be from {shortest_s} to {longest_s} seconds")
    if save and (name != "tune" or shuffle):
        raise HibalisError("--save goes with tune, and not with --shuffle")
    options = catalogue.Options(
        seed=seed,
        shuffle=shuffle,
        piece_s=piece,
        conditions=_listed(conditions),
        concentrated=_listed(concentrated),
        drowsy=_listed(drowsy),
        measures=_listed(measures),
    )
    catalogue.check_options(name, options)
    with contextlib.ExitStack() as stack:
        database = cache(lambda: stack.enter_context(database_of(data_dir)))
        db = cache(lambda: stack.enter_context(database().begin()))
        if manifest:
            dataset = read_manifest(manifest, read)
            people = {source.person for source in dataset.sources}
            students = students_by_number(db(), people) if save else {}
        else:
            request = catalogue.StudyRequest(
                session_ids=session_ids(db(), session or []),
                study=study,
                name=name,
                options=options,
                labels=labels,
            )
            selection = Selection(db(), request)
            dataset = stored_dataset(selection, request)
            audit_use(database(), selection, None, "studied", f"{name}, for the study {study}")
            students = {subject: student_id for student_id, subject in selection.subjects.items()}
        folder = _made(out or Path(f"{name}-study"))
        with progress_bar(catalogue.TITLES[name]) as report:
            findings = running.run_study(name, dataset, options, report)
        text = running.write_findings(name, dataset, options, findings, folder)
        notes = [*findings.cautions, f"The report is {folder / catalogue.REPORT_FILE}."]
        if save:
            notes.append(save_parameters(db(), findings.numbers["proven_parameters"], students, None))
    print(text if as_json else findings.summary)
    print(*notes, sep="\n", file=sys.stderr)


def _made(folder: Path) -> Path:
    """Create the output folder.

    This is done before the study, so that a bad folder does not waste minutes of work.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise HibalisError(f"cannot write to {folder}: {error.strerror}; name another with --out") from None
    return folder
