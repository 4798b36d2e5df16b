"""Readings, markers and self-ratings as tidy tables."""

import contextlib
import csv
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet

from ...analysis.detector import Column
from ...analysis.engine.table import reading_columns
from ...core.formats.formula_escaping import inert
from ..signal_tables import TableFormat

_SESSION = Column("session", "The session's number")
_SUBJECT = Column("subject", "A pseudonym, the same in all exports for this study", is_text=True)
_WHOLE = ("session", "run", "method", "calibrated", "level")
_ROW_GROUP = 20_000

MARKER_COLUMNS = (
    _SESSION,
    Column("subject", "Empty for a marker that is for the whole class", is_text=True),
    Column("time_s", "When it was dropped, from the session's start", "s"),
    Column(
        "kind",
        "topic, quiz, video or break; slide for a turn of the slides; note for a mark from an imported file",
        is_text=True,
    ),
    Column("label", "As typed, but without known names, numbers or dates", is_text=True),
    Column("duration_s", "How long it lasted; 0 for a moment", "s"),
)
RATING_COLUMNS = (
    _SESSION,
    _SUBJECT,
    Column("time_s", "When the check-in was sent, from the session's start", "s"),
    Column("item", "What was asked about", is_text=True),
    Column(
        "level",
        "From 1 (not at all) to 7 (fully). For the item mind: 1 on the lecture, 2 elsewhere, 3 nearly asleep",
    ),
)
RESPONSE_COLUMNS = (
    _SESSION,
    _SUBJECT,
    Column("time_s", "When the question was asked or the button pressed, from the session's start", "s"),
    Column("kind", "answer, or lost for a press of I'm lost", is_text=True),
    Column("slide", "The number of the slide on show; empty without slides"),
    Column("question_id", "The same for all answers to one question"),
    Column("question", "As typed, but without known names, numbers or dates", is_text=True),
    Column("choice", "The chosen answer, from 0"),
    Column("is_right", "1 or 0; empty if the question has no right answer"),
)
COVARIATE_COLUMNS = (
    _SUBJECT,
    Column("covariate", "The title of a column that the lecturer uploaded", is_text=True),
    Column(
        "band", "Where the subject's value lies. Five or more subjects here share each band", is_text=True
    ),
    Column("level", "The band's rank, from 1 for the lowest"),
)
SIGNAL_COLUMNS = (
    Column("time_s", "When the sample was taken, from the session's start", "s"),
    Column("sample", "Its number since the device started. A jump is a gap"),
    Column(
        "(a column per channel)", "The float32 that the device sent; signal_files has kinds, units and rates"
    ),
)

Rows = Sequence[Sequence[Any]]


def exported_reading_columns() -> tuple[Column, ...]:
    return (
        _SESSION,
        _SUBJECT,
        Column("run", "Which of the subject's recordings in this session"),
        Column("method", "The id of the method that made it; see methods"),
        Column("time_s", "The end of the data used, from the session's start", "s"),
        *reading_columns()[1:],
    )


def _arrow_type(column: Column) -> pa.DataType:
    if column.is_text or column.labels:
        return pa.string()
    if column.name in _WHOLE:
        return pa.int64()
    return pa.float64()


def arrow_table(columns: Sequence[Column], rows: Rows) -> pa.Table:
    schema = pa.schema((c.name, _arrow_type(c)) for c in columns)
    cells = zip(*rows, strict=True) if rows else [()] * len(columns)
    return pa.Table.from_arrays(
        [pa.array(own, field.type) for own, field in zip(cells, schema, strict=True)], schema=schema
    )


@contextlib.contextmanager
def table_writer(
    stem: Path, kind: TableFormat, columns: Sequence[Column]
) -> Iterator[Callable[[Rows], None]]:
    """Open a CSV or Parquet table for writing, and yield a function that adds rows."""
    path = stem.with_suffix(f".{kind}")
    if kind == "parquet":
        with pyarrow.parquet.ParquetWriter(
            path, arrow_table(columns, []).schema, compression="zstd"
        ) as writer:
            held: list[pa.Table] = []

            def add(rows: Rows, *, is_last: bool = False) -> None:
                held.append(arrow_table(columns, rows))
                # Each row group costs memory until the file is closed, so they are kept large.
                if is_last or sum(map(len, held)) >= _ROW_GROUP:
                    writer.write_table(pa.concat_tables(held))
                    held.clear()

            yield add
            add([], is_last=True)
        return
    with path.open("w", encoding="utf-8", newline="") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(column.name for column in columns)
        yield lambda rows: table.writerows(
            [inert(c) if isinstance(c, str) else c for c in row] for row in rows
        )
