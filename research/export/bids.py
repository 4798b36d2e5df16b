"""The files of an EEG-BIDS dataset, other than the EDF itself."""

import csv
import gzip
import io
import json
from collections import Counter
from collections.abc import Iterable, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ...analysis.engine.table import reading_columns, row_of
from ...core.channels import Channel, Kind
from ...core.formats.formula_escaping import inert
from ...core.signals import GAP_ANNOTATION, Mark
from ..selection import TimedReading
from .manifest import Quantisation

BIDS_VERSION = "1.10.0"
DERIVATIVES = "derivatives/hibalis"
_TYPES: dict[Kind, str] = {"eeg": "EEG", "eog": "EOG", "ecg": "ECG", "resp": "RESP", "ppg": "PPG"}
_EVENTS = {
    "trial_type": {
        "Description": "A marker, a turn of the slides (slide: NUMBER: TITLE), a self-rating (rating/ITEM), "
        "an answer (answer/right, answer/wrong), a press of I'm lost (lost), or a flaw in the signal (BAD_...)"
    },
    "value": {"Description": "For a self-rating, the level from 1 (not at all) to 7 (fully)"},
}


def stem_of(subject: str, session: int, run: int) -> str:
    return f"sub-{subject}/ses-{session}/eeg/sub-{subject}_ses-{session}_task-lecture_run-{run}"


def _json(path: Path, content: dict[str, Any]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(content, indent=2, ensure_ascii=False) + "\n", "utf-8")


def _tsv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    # BIDS readers don't agree on quoting, so the one character that would need it is replaced.
    cells = (
        [inert(c).replace('"', "'") if isinstance(c, str) else str(c) for c in row] for row in (header, *rows)
    )
    path.write_text("".join("\t".join(cell or "n/a" for cell in row) + "\n" for row in cells), "utf-8")


def write_dataset(root: Path, subjects: Iterable[str], *, has_scores: bool) -> None:
    about = {"BIDSVersion": BIDS_VERSION, "GeneratedBy": [{"Name": "Hibalis", "Version": version("hibalis")}]}
    _json(
        root / "dataset_description.json",
        {"Name": "Hibalis classroom recordings", "DatasetType": "raw", **about},
    )
    _tsv(
        root / "participants.tsv",
        ["participant_id"],
        ([f"sub-{subject}"] for subject in sorted(set(subjects))),
    )
    _json(root / "task-lecture_events.json", _EVENTS)
    if has_scores:
        _json(
            root / DERIVATIVES / "dataset_description.json",
            {"Name": "Hibalis scores", "DatasetType": "derivative", **about},
        )


def write_scans(root: Path, files: Iterable[str]) -> None:
    """Write each session's scans.tsv. An export has no dates, so `acq_time` is n/a."""
    by_session: dict[tuple[str, str], list[str]] = {}
    for file in files:
        subject, session, name = file.split("/", 2)
        by_session.setdefault((subject, session), []).append(name)
    for (subject, session), names in by_session.items():
        path = root / subject / session / f"{subject}_{session}_scans.tsv"
        _tsv(path, ("filename", "acq_time"), ((name, "") for name in names))


def write_sidecars(
    stem: Path,
    channels: Sequence[Channel],
    stored: Sequence[Quantisation],
    events: Sequence[tuple[Mark, int | None]],
    mains_hz: float | None,
) -> None:
    types = [_TYPES.get(channel.kind, "MISC") for channel in channels]
    counts = Counter(types)
    _json(
        stem.with_name(f"{stem.name}_eeg.json"),
        {
            "TaskName": "lecture",
            "EEGReference": "n/a",
            "SamplingFrequency": max(channel.rate_hz for channel in channels),
            "PowerLineFrequency": mains_hz or "n/a",
            "SoftwareFilters": "n/a",
            "RecordingType": "continuous",
            **{f"{kind}ChannelCount": counts[kind] for kind in ("EEG", "EOG", "ECG")},
            "MISCChannelCount": counts["MISC"],
        },
    )
    rows = (
        (
            q.label,
            kind,
            q.unit.replace("uV", "µV"),
            channel.rate_hz,
            f"resolution {q.resolution:g}; {q.clipped_samples} samples clipped",
        )
        for channel, kind, q in zip(channels, types, stored, strict=True)
    )
    _tsv(
        stem.with_name(f"{stem.name}_channels.tsv"),
        ("name", "type", "units", "sampling_frequency", "description"),
        rows,
    )
    rows = (
        (round(m.time_s, 6), round(m.duration_s, 6), m.text, level or "")
        for m, level in sorted(events, key=lambda e: e[0])
        if m.text != GAP_ANNOTATION  # mne-bids takes these from the EDF, and would show them twice.
    )
    _tsv(stem.with_name(f"{stem.name}_events.tsv"), ("onset", "duration", "trial_type", "value"), rows)


def write_scores(stem: Path, readings: Sequence[TimedReading], start_s: float) -> None:
    """Write readings as a BIDS physio recording with one row a second, starting at `start_s` in the EEG file.

    Labels are stored as numbers, as BIDS requires here.
    """
    columns = [
        (index, column) for index, column in enumerate(reading_columns()) if index and not column.is_text
    ]
    described = {
        c.name: {"Description": c.description}
        | ({"Units": c.unit} if c.unit else {})
        | ({"Levels": {str(number): word for number, word in enumerate(c.labels)}} if c.labels else {})
        for _, c in columns
    } | {"method": {"Description": "The id of the method, in code/dictionary.json of the raw dataset"}}
    name = f"{stem.name}_recording-indices_physio"
    _json(
        stem.with_name(f"{name}.json"),
        {"SamplingFrequency": 1, "StartTime": round(start_s, 6), "Columns": list(described), **described},
    )
    by_second = {timed.reading.time_s: timed for timed in readings}
    # A gzip header would otherwise hold today's date.
    packed = gzip.GzipFile(stem.with_name(f"{name}.tsv.gz"), "wb", compresslevel=3, mtime=0)
    with io.TextIOWrapper(packed, "ascii", newline="") as file:
        table = csv.writer(file, delimiter="\t", lineterminator="\n")
        for second in range(min(by_second), max(by_second) + 1):
            if (timed := by_second.get(second)) is None:
                table.writerow(["n/a"] * len(described))
                continue
            row = row_of(timed.reading)
            cells = (_cell(row[i], c.labels) for i, c in columns)
            table.writerow([*cells, timed.method_id])


def _cell(value: object, labels: tuple[str, ...]) -> object:
    """Format a value for a physio recording.

    It holds only numbers, so a label becomes its index in `labels`.
    """
    if value is None:
        return "n/a"
    if labels:
        return labels.index(str(value))
    return value
