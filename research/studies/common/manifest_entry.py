"""What a manifest says of one file, in the form that is stored with the file's recording."""

import math
from typing import Any

import msgspec

from ....core.signals import Mark, Signals
from ....store.models import Recording
from .dataset import Cell, Dataset, Episode, Source


class ManifestEntry(msgspec.Struct, frozen=True, kw_only=True):
    manifest_key: str
    """The same for all files of one upload. Names of people and sessions mean something only within it."""
    file: str
    person: str
    session: str
    spans: list[tuple[str, float, float | None, float | None]]
    """Each episode's activity, start, end and rating. JSON has no infinity, so an open end is None."""
    cells: list[tuple[str, str, str]]
    """The column, activity and text of each cell in the further columns."""
    bad_spans: list[Mark]
    """The file's own. A session's markers can't tell one person's two files apart."""

    @classmethod
    def of(cls, source: Source, signals: Signals, dataset: Dataset, manifest_key: str) -> "ManifestEntry":
        return cls(
            manifest_key=manifest_key,
            file=source.name,
            person=source.person,
            session=source.session,
            spans=[
                (e.activity, e.start_s, None if math.isinf(e.end_s) else e.end_s, e.rating)
                for e in source.episodes
            ],
            cells=[
                (column, cell.activity, cell.text)
                for column, cells in dataset.columns.items()
                for cell in cells
                if cell.file == source.name
            ],
            bad_spans=[Mark(float(m.time_s), "BAD_", float(m.duration_s)) for m in signals.marks if m.is_bad],
        )

    @classmethod
    def stored_with(cls, recording: Recording) -> "ManifestEntry | None":
        return msgspec.convert(recording.manifest_entry, cls) if recording.manifest_entry else None

    def as_json(self) -> dict[str, Any]:
        return msgspec.to_builtins(self)

    def episodes(self) -> list[Episode]:
        return [
            Episode(activity, start_s, math.inf if end_s is None else end_s, rating)
            for activity, start_s, end_s, rating in self.spans
        ]

    def cells_for(self, source: Source) -> list[tuple[str, Cell]]:
        """Returns each cell with its column's name, under the names that the source has in a study."""
        return [
            (column, Cell(source.person, activity, text, source.name))
            for column, activity, text in self.cells
        ]
