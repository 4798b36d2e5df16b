"""Raw signal as a table: a row for each sample, and a column for each channel."""

import contextlib
import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Literal

import msgspec
import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from ..core.channels import Channel
from ..core.formats.formula_escaping import inert
from ..core.frames import Frame
from ..core.signals import Mark

TableFormat = Literal["csv", "parquet"]

_VALUES_AT_ONCE = 2**20


def write_signal_table(
    path: Path,
    kind: TableFormat,
    channels: Sequence[Channel],
    frames: Iterable[Frame],
    *,
    offset_s: float,
    marks: Sequence[Mark] = (),
) -> int:
    """Write one group of channels as a table, and return the number of rows.

    `offset_s` is the time of position 0. If there are no rows, no file is made.
    """
    names = [name + " (channel)" * (name in ("time_s", "sample")) for name in (c.name for c in channels)]
    fields = [("time_s", pa.float64()), ("sample", pa.int64()), *((name, pa.float32()) for name in names)]
    # The marks count from the first sample, as those of any file do.
    about = {"hibalis.channels": list(channels), "hibalis.marks": list(marks)}
    schema = pa.schema(fields, {key: msgspec.json.encode(value) for key, value in about.items()})
    rows, writer = 0, None
    with contextlib.ExitStack() as stack:
        for batch in _batches(frames):
            writer = writer or stack.enter_context(_open(stack, path, kind, schema, channels))
            positions = np.concatenate([np.arange(frame.position, frame.end) for frame in batch])
            drifts_s = np.repeat(
                [frame.drift_s for frame in batch], [frame.samples.shape[1] for frame in batch]
            )
            times_s = np.round(offset_s + positions / channels[0].rate_hz + drifts_s, 6)
            samples = np.concatenate([frame.samples for frame in batch], axis=1)
            writer.write_table(pa.Table.from_arrays([times_s, positions, *samples], schema=schema))
            rows += len(positions)
    return rows


def _open(
    stack: contextlib.ExitStack, path: Path, kind: TableFormat, schema: pa.Schema, channels: Sequence[Channel]
) -> pyarrow.parquet.ParquetWriter | pyarrow.csv.CSVWriter:
    if kind == "parquet":
        encodings = dict.fromkeys(schema.names, "BYTE_STREAM_SPLIT") | {"sample": "DELTA_BINARY_PACKED"}
        return pyarrow.parquet.ParquetWriter(
            path, schema, compression="zstd", use_dictionary=False, column_encoding=encodings
        )
    # CSV has nowhere else to keep a unit.
    titles = [
        inert(f"{name} ({c.unit})" if c.unit else name)
        for name, c in zip(schema.names[2:], channels, strict=True)
    ]
    csv.writer(header := io.StringIO(), lineterminator="\n").writerow(["time_s", "sample", *titles])
    file = stack.enter_context(path.open("wb"))
    file.write(header.getvalue().encode())
    return pyarrow.csv.CSVWriter(file, schema, write_options=pyarrow.csv.WriteOptions(include_header=False))


def _batches(frames: Iterable[Frame]) -> Iterator[list[Frame]]:
    batch, size = [], 0
    for frame in frames:
        batch.append(frame)
        if (size := size + frame.samples.size) >= _VALUES_AT_ONCE:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch
