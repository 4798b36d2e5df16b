"""The signal tables of Hibalis's own exports."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from ...core.channels import Channel
from ...core.errors import HibalisError
from ...core.signals import Mark, Signals, marks_between
from .limits import check_size
from .options import ReadOptions
from .stamps import runs_of


def recognises(head: bytes) -> bool:
    return head.startswith(b"PAR1")


def read(path: Path, _: ReadOptions) -> Signals:
    import pyarrow.parquet

    try:
        with pyarrow.parquet.ParquetFile(path) as file:
            described = (file.schema_arrow.metadata or {}).get(b"hibalis.channels")
            if described is None:
                raise HibalisError(
                    "this Parquet file is not a signal table from a Hibalis export; save other tables as CSV"
                )
            check_size(4 * file.metadata.num_rows * file.metadata.num_columns, "unpacked, it")
            marks = msgspec.json.decode(
                file.schema_arrow.metadata.get(b"hibalis.marks", b"[]"), type=list[Mark]
            )
            signals = signals_of_table(
                file.read(), msgspec.json.decode(described, type=tuple[Channel, ...]), "parquet"
            )
            return replace(signals, marks=marks_between(marks, 0, signals.duration_s))
    except (pyarrow.ArrowException, msgspec.DecodeError, ValueError, IndexError) as error:
        raise HibalisError(f"the Parquet file is damaged ({' '.join(str(error).split())[:100]})") from None


def signals_of_table(table: Any, channels: tuple[Channel, ...], format: str) -> Signals:
    """Build signals from an Arrow table whose columns are time_s, sample, and one for each channel."""
    positions = table.column(1).to_numpy()
    if (
        not channels
        or table.num_columns != len(channels) + 2
        or positions.dtype.kind != "i"
        or (np.diff(positions) < 1).any()
    ):
        raise HibalisError("its columns or its sample numbers are not as they were exported")
    samples = np.array([column.to_numpy() for column in table.columns[2:]], np.float32)
    runs = runs_of(0, positions - positions[0], samples) if len(positions) else []
    return Signals(tuple(msgspec.structs.replace(channel, group=0) for channel in channels), runs, format)
