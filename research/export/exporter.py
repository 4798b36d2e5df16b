"""Writes an export, one recording at a time, so that memory doesn't grow with the class."""

import contextlib
import itertools
from collections import Counter
from collections.abc import Callable, Sequence
from importlib.metadata import version
from pathlib import Path

import msgspec

from ...analysis.detector import Column
from ...analysis.engine.method import all_parameters
from ...analysis.engine.table import row_of
from ...core.channels import group_rates
from ...core.errors import HibalisError
from ...core.signals import Mark
from ...store.models import MethodRow
from ..marker_rows import marks_for
from ..responses import responses_in
from ..selection import Acquisition, Selection, TimedReading
from ..signal_tables import TableFormat, write_signal_table
from . import bids, manifest, tables
from .edf import write_edf
from .manifest import ColumnEntry, Manifest, MethodEntry, SignalFile
from .readme import readme
from .request import ExportRequest
from .segments import EdfSegment, segments_of


class Exporter:
    def __init__(self, selection: Selection, request: ExportRequest, folder: Path) -> None:
        self._selection, self._request, self._folder = selection, request, folder
        self._table_format: TableFormat = "parquet" if request.format == "parquet" else "csv"
        self._markers = selection.markers() if "markers" in request.parts else []
        self._ratings = selection.ratings() if "ratings" in request.parts else []
        self._responses = responses_in(selection) if "responses" in request.parts else []
        self._method_ids: set[int] = set()
        self._runs: Counter[tuple[int, str]] = Counter()
        simulated = sorted(session.id for session in selection.sessions.values() if session.simulated)
        self._manifest = Manifest(
            hibalis=version("hibalis"), format=request.format, simulated_sessions=simulated
        )

    def write(self, report: Callable[[float], None]) -> set[str]:
        """Write the export, and return the subjects who are in it.

        Other subjects may have nothing in the time range.
        """
        subjects: set[str] = set()
        is_bids, parts = self._request.format == "bids", self._request.parts
        with contextlib.ExitStack() as stack:
            add_readings = None
            if "readings" in parts and not is_bids:
                add_readings = stack.enter_context(self._table("readings", tables.exported_reading_columns()))
            for number, acquisition in enumerate(self._selection.acquisitions):
                report(number / len(self._selection.acquisitions))
                if is_bids:
                    self._write_bids(acquisition)
                elif "raw" in parts and self._request.format == "edf":
                    self._write_edfs(acquisition)
                elif "raw" in parts:
                    self._write_signal_tables(acquisition)
                if add_readings is None:
                    continue
                head = (acquisition.session, acquisition.subject, acquisition.run)
                for batch in self._selection.readings(acquisition):
                    self._method_ids |= {timed.method_id for timed in batch}
                    subjects.update(acquisition.subject for _ in batch)
                    add_readings(
                        [(*head, method, time_s, *row_of(reading)[1:]) for time_s, method, reading in batch]
                    )
        if not (
            self._manifest.signal_files
            or (not is_bids and (self._method_ids or self._markers or self._ratings or self._responses))
        ):
            raise HibalisError(
                "there is nothing to export: nothing of that kind lies in the time range, or it has expired"
            )
        self._write_rest()
        report(1.0)
        rows = [] if is_bids else [*self._markers, *self._ratings, *self._responses]
        subjects |= {row.subject for row in (*rows, *self._manifest.signal_files) if row.subject}
        return subjects | {subject for _, subject in self._runs}

    def _table(
        self, name: str, columns: Sequence[Column]
    ) -> contextlib.AbstractContextManager[Callable[[tables.Rows], None]]:
        self._describe(name, columns)
        return tables.table_writer(self._folder / name, self._table_format, columns)

    def _describe(self, name: str, columns: Sequence[Column]) -> None:
        self._manifest.tables[name] = [ColumnEntry(c.name, c.description, c.unit, c.labels) for c in columns]

    def _place(self, relative: str) -> Path:
        (self._folder / relative).parent.mkdir(parents=True, exist_ok=True)
        return self._folder / relative

    def _write_signal_tables(self, acquisition: Acquisition) -> None:
        self._describe("signal", tables.SIGNAL_COLUMNS)
        rates = group_rates(acquisition.channels)
        for group, rate_hz in rates.items():
            frames = self._selection.frames(acquisition, group)
            if (first := next(frames, None)) is None:
                continue
            suffix = f"_group-{group}" if len(rates) > 1 else ""
            name = f"signal/{_name_of(acquisition)}{suffix}.{self._table_format}"
            channels = tuple(channel for channel in acquisition.channels if channel.group == group)
            start_s = round(acquisition.offset_s + first.position / rate_hz + first.drift_s, 6)
            marks = marks_for(self._markers, acquisition.session, acquisition.subject, origin_s=start_s)
            write_signal_table(
                self._place(name),
                self._table_format,
                channels,
                itertools.chain([first], frames),
                offset_s=acquisition.offset_s,
                marks=marks,
            )
            self._manifest.signal_files.append(
                SignalFile(name, acquisition.session, acquisition.subject, acquisition.run, start_s, channels)
            )

    def _write_edfs(self, acquisition: Acquisition) -> None:
        for part, segment in enumerate(segments_of(self._selection, acquisition), 1):
            suffix = f"_part-{part}" if part > 1 else ""
            self._write_edf(f"signal/{_name_of(acquisition)}{suffix}.edf", segment, acquisition.run)

    def _write_edf(self, name: str, segment: EdfSegment, run: int) -> list[tuple[Mark, int | None]]:
        """Write one EDF file, and return its events, each with its level if it is a self-rating."""
        acquisition = segment.acquisition
        own = marks_for(self._markers, acquisition.session, acquisition.subject, origin_s=0)
        inside: list[tuple[Mark, int | None]] = [(mark, None) for mark in segment.placed(own)]
        for rating in self._ratings:
            if (rating.session, rating.subject) == (acquisition.session, acquisition.subject):
                asked = Mark(rating.time_s, f"rating/{rating.item}")
                inside += [(mark, rating.level) for mark in segment.placed([asked])]
        for response in self._responses:
            if (response.session, response.subject) == (acquisition.session, acquisition.subject):
                inside += [(mark, None) for mark in segment.placed([Mark(response.time_s, response.event)])]
        marks = [mark._replace(text=f"{mark.text}: {level}") if level else mark for mark, level in inside]
        stored, flaws = write_edf(self._place(name), segment, marks, with_types=self._request.format == "edf")
        self._manifest.signal_files.append(
            SignalFile(
                name,
                acquisition.session,
                acquisition.subject,
                run,
                round(segment.start_s, 6),
                acquisition.channels,
                stored,
            )
        )
        return [*inside, *((flaw, None) for flaw in flaws)]

    def _write_bids(self, acquisition: Acquisition) -> None:
        readings = [timed for batch in self._selection.readings(acquisition) for timed in batch]
        hums = Counter(float(timed.reading.details.get("mains_hz", 0)) for timed in readings)
        mains_hz = None
        if hums[50] + hums[60] > len(readings) / 2:
            mains_hz = max((50.0, 60.0), key=hums.__getitem__)
        has_signal = False
        for segment in segments_of(self._selection, acquisition):
            stem, has_signal = self._next_stem(acquisition), True
            events = self._write_edf(
                f"{stem}_eeg.edf", segment, self._runs[acquisition.session, acquisition.subject]
            )
            bids.write_sidecars(
                self._folder / stem,
                acquisition.channels,
                self._manifest.signal_files[-1].quantisation,
                events,
                mains_hz,
            )
            first_s, end_s = segment.first_s, segment.first_s + segment.duration_s
            self._write_scores(
                stem, [timed for timed in readings if first_s < timed.reading.time_s <= end_s + 1e-6], first_s
            )
        if readings and not has_signal:  # Its raw signal has expired.
            self._write_scores(self._next_stem(acquisition), readings, -acquisition.offset_s)

    def _next_stem(self, acquisition: Acquisition) -> str:
        self._runs[acquisition.session, acquisition.subject] += 1
        return bids.stem_of(
            acquisition.subject, acquisition.session, self._runs[acquisition.session, acquisition.subject]
        )

    def _write_scores(self, stem: str, readings: list[TimedReading], first_s: float) -> None:
        if readings and "readings" in self._request.parts:
            self._method_ids |= {timed.method_id for timed in readings}
            bids.write_scores(
                self._place(f"{bids.DERIVATIVES}/{stem}"), readings, readings[0].reading.time_s - first_s
            )

    def _write_covariates(self) -> None:
        covariates = self._selection.covariates()
        self._manifest.left_out += [
            f"The marks “{name}”, {reason}." for name, reason in covariates.left_out.items()
        ]
        if any(acquisition.recording.manifest_entry for acquisition in self._selection.acquisitions):
            self._manifest.left_out.append("The imported manifest's names, ratings and further columns.")
        rows = [
            (subject, name, bands.labels[rank - 1], rank)
            for name, bands in covariates.bands.items()
            for subject, rank in bands.ranks.items()
        ]
        if not rows:
            return
        name = "sourcedata/covariates" if self._request.format == "bids" else "covariates"
        self._place(name)
        with self._table(name, tables.COVARIATE_COLUMNS) as add:
            add(rows)

    def _write_rest(self) -> None:
        """Write what follows the recordings: the remaining tables, the manifest and the README."""
        own, is_bids = self._manifest, self._request.format == "bids"
        if is_bids:
            bids.write_dataset(
                self._folder, (file.subject for file in own.signal_files), has_scores=bool(self._method_ids)
            )
            bids.write_scans(self._folder, (file.path for file in own.signal_files))
        for part, columns, rows in (
            ("markers", tables.MARKER_COLUMNS, self._markers),
            ("ratings", tables.RATING_COLUMNS, self._ratings),
        ):
            if part in self._request.parts and not is_bids:
                with self._table(part, columns) as add:
                    add(rows)
        if self._responses and not is_bids:
            with self._table("responses", tables.RESPONSE_COLUMNS) as add:
                add(self._responses)
        if "covariates" in self._request.parts:
            self._write_covariates()
        methods = (self._selection.db.get_one(MethodRow, method_id) for method_id in sorted(self._method_ids))
        own.methods = [MethodEntry(method.id, method.version, method.parameters) for method in methods]
        own.parameters = {name: parameter.description for name, parameter in all_parameters().items()}
        own.markers = [(m.session, m.subject, m.time_s, m.kind, m.label) for m in self._markers]
        own.marker_durations_s = [marker.duration_s for marker in self._markers]
        self._place(manifest.FILE_IN_BIDS if is_bids else manifest.FILE).write_bytes(
            msgspec.json.format(msgspec.json.encode(own))
        )
        (self._folder / "README.md").write_text(readme(own), "utf-8")


def _name_of(acquisition: Acquisition) -> str:
    return f"sub-{acquisition.subject}_ses-{acquisition.session}_run-{acquisition.run}"
