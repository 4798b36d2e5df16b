"""Reads the signal of an export's folder, whatever its format."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import msgspec

from ...core.errors import HibalisError
from ...core.signals import Signals, marks_between
from ...ingest.files import read_file
from ...ingest.files.parquet import signals_of_table
from ..marker_rows import marks_for
from .manifest import FILE, FILE_IN_BIDS, FORMAT_VERSION, Manifest, SignalFile


class ExportedRecording(NamedTuple):
    session: int
    subject: str
    run: int
    start_s: float
    signals: Signals


def is_export(folder: Path) -> bool:
    return (folder / FILE).is_file() or (folder / FILE_IN_BIDS).is_file()


def read_manifest(folder: Path) -> Manifest:
    for path in (folder / FILE, folder / FILE_IN_BIDS):
        if path.is_file():
            try:
                manifest = msgspec.json.decode(path.read_bytes(), type=Manifest)
            except msgspec.DecodeError as error:
                raise HibalisError(f"{path} is damaged: {error}") from None
            if manifest.format_version > FORMAT_VERSION:
                raise HibalisError(f"{folder} was exported by a later Hibalis; upgrade to read it")
            return manifest
    raise HibalisError(
        f"{folder} is a folder, but no Hibalis export: it has no {FILE}. Nor is it a BIDS data set"
    )


def recordings_in(folder: Path) -> Iterator[ExportedRecording]:
    """Yield each recording in an export, with the markers that fall within it."""
    manifest = read_manifest(folder)
    markers = manifest.marker_rows()
    for recording in _recordings(folder, manifest):
        marks = marks_for(markers, recording.session, recording.subject, origin_s=recording.start_s)
        inside = marks_between(marks, 0, recording.signals.duration_s)
        yield recording._replace(signals=replace(recording.signals, marks=inside))


def _recordings(folder: Path, manifest: Manifest) -> Iterator[ExportedRecording]:
    for key, files in groupby(manifest.signal_files, lambda file: (file.session, file.subject, file.run)):
        parts = [(file, _read(folder, file)) for file in files]
        # A recording's EDF files are consecutive in time, whereas its tables hold simultaneous channel
        # groups.
        if parts[0][0].path.endswith(".edf"):
            yield from (ExportedRecording(*key, file.start_s, signals) for file, signals in parts)
            continue
        start_s = min(file.start_s for file, _ in parts)
        channels = tuple(channel for file, _ in parts for channel in file.channels)
        runs = [
            replace(
                run,
                group=first.group,
                position=run.position + round((file.start_s - start_s) * first.rate_hz),
            )
            for file, signals in parts
            for first in file.channels[:1]
            for run in signals.runs
        ]
        yield ExportedRecording(*key, start_s, Signals(channels, runs, parts[0][1].format))


def _read(folder: Path, file: SignalFile) -> Signals:
    path = folder / file.path
    if not path.resolve().is_relative_to(folder.resolve()):
        raise HibalisError(f"{folder}: its {FILE} names a file outside it")
    if path.suffix != ".csv":
        return read_file(path)
    import pyarrow.csv

    # Parsing straight to float32 restores the exact exported values.
    names = ["time_s", "sample", *map(str, range(len(file.channels)))]
    try:
        table = pyarrow.csv.read_csv(
            path,
            pyarrow.csv.ReadOptions(column_names=names, skip_rows=1),
            convert_options=pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names[2:], pyarrow.float32())
            ),
        )
        return signals_of_table(table, file.channels, "table")
    except (OSError, pyarrow.ArrowException, HibalisError) as error:
        cause = " ".join(str(error).split())[:120]
        raise HibalisError(
            f"{path} is not as it was exported ({cause}); import that file by itself"
        ) from None
