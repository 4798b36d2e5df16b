"""`hibalis inspect` and `hibalis analyze`."""

import csv
import json
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from ...core.errors import HibalisError
from ...core.formats.formula_escaping import inert
from ...core.signals import Signals
from ..file_options import Reader, reads_files

BaselineOption = Annotated[
    str | None, typer.Option(metavar="FILE[@START:END]", help="Calibrate on these seconds of rest.")
]
ParameterOption = Annotated[
    list[str] | None, typer.Option(metavar="NAME=VALUE", help="Set a detector's parameter. May be repeated.")
]
_GAPS_LISTED = 10


def _facts(signals: Signals) -> dict[str, Any]:
    channels = [
        {
            "name": c.name,
            "kind": c.kind,
            "unit": c.unit,
            "rate_hz": c.rate_hz,
            "samples": signals.sample_count(c.name),
        }
        for c in signals.channels
    ]
    # The streams of an XDF file each run at their own pace, so only its span says how long it is.
    held_s = (
        signals.duration_s if signals.format == "xdf" else max(c["samples"] / c["rate_hz"] for c in channels)
    )
    return {
        "format": signals.format,
        "duration_s": round(held_s, 4),
        "span_s": round(signals.duration_s, 4),
        "gaps": [{name: round(value, 4) for name, value in gap._asdict().items()} for gap in signals.gaps],
        "channels": channels,
        "marks": len(signals.marks),
        "warnings": signals.warnings,
    }


@reads_files
def inspect(file: Path, as_json: Annotated[bool, typer.Option("--json")] = False, *, read: Reader) -> None:
    """Say what a file holds."""
    from rich.console import Console
    from rich.table import Table

    facts = _facts(read(file))
    if as_json:
        return print(json.dumps(facts, indent=2))
    print(
        f"{facts['format']}: {facts['duration_s']:g} s of signal, {len(facts['gaps'])} gaps, {facts['marks']} marks"
    )
    for gap in facts["gaps"][:_GAPS_LISTED]:
        print(f"  gap of {gap['duration_s']:g} s at {gap['start_s']:g} s")
    table = Table("channel", "kind", "unit", "Hz", "samples", box=None)
    for c in facts["channels"]:
        table.add_row(c["name"], c["kind"], c["unit"], f"{c['rate_hz']:g}", str(c["samples"]))
    Console(markup=False, emoji=False).print(table)


@reads_files
def analyze(
    files: list[Path],
    baseline: BaselineOption = None,
    parameter: ParameterOption = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Also write a page about the file.")
    ] = None,
    *,
    read: Reader,
) -> None:
    """Print a reading for each second, as CSV."""
    from ...analysis.engine.offline import analyse
    from ...analysis.engine.table import reading_columns, row_of
    from ...core.readings import Setup
    from ..analysis_options import baseline_from, check_analysable, parameters_from, warn_of_baseline

    if report and (len(files) > 1 or report.suffix.lower() not in (".html", ".htm")):
        raise HibalisError("--report is about one file, and its name ends in .html")
    named = baseline_from(baseline, read)
    setup = Setup(baseline=named.baseline if named else None, parameters=parameters_from(parameter))
    table = csv.writer(sys.stdout, lineterminator="\n")
    for number, file in enumerate(files):
        signals = read(file)
        check_analysable(file, signals, setup.baseline)
        warn_of_baseline(named, file, signals)
        if number == 0:
            table.writerow(["file", *(column.name for column in reading_columns())])
        readings = analyse(signals, setup)
        if report:
            from ...research.file_report import write_file_report

            readings = list(readings)
            write_file_report(report, file.name, signals, readings)
        table.writerows([inert(str(file)), *row_of(reading)] for reading in readings)
