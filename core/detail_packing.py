"""Packs a reading's details into an eighth of the space, by storing the names once and the values as
integers.
"""

from collections.abc import Mapping, Sequence
from functools import lru_cache

import msgspec
import numpy as np

from .arrays import Array

Details = dict[str, float | str]

_SCALE = 10_000
_LARGEST_WHOLE = 2**62


class DetailLayout:
    """The names and order of the columns in packed details.

    Packed details are a MessagePack array with one cell per column: its value times 10,000, or nil. A column
    of words holds an index into its labels. Stored layouts never change, so old readings stay readable.
    """

    def __init__(self, labels_by_column: Mapping[str, Sequence[str]]) -> None:
        self.labels_by_column = labels_by_column
        self.text = msgspec.json.encode(labels_by_column).decode()

    @staticmethod
    @lru_cache(maxsize=32)
    def parse(text: str) -> "DetailLayout":
        return DetailLayout(msgspec.json.decode(text, type=dict[str, list[str]]))

    def pack(self, table: Array) -> list[bytes]:
        """Pack each row of `table`, which has shape (readings, columns) and NaN where there is no value."""
        with np.errstate(over="ignore", invalid="ignore"):
            scaled = np.rint(table * _SCALE)
            cells = scaled.astype(np.int64).astype(object)
        is_huge = np.abs(scaled) > _LARGEST_WHOLE
        cells[is_huge] = scaled[is_huge]
        cells[~np.isfinite(scaled)] = None
        return list(map(msgspec.msgpack.encode, cells.tolist()))

    def unpack(self, packed: bytes) -> Details:
        if not packed:
            return {}
        cells = zip(self.labels_by_column.items(), msgspec.msgpack.decode(packed), strict=True)
        return {
            name: labels[int(cell) // _SCALE] if labels else cell / _SCALE
            for (name, labels), cell in cells
            if cell is not None
        }
