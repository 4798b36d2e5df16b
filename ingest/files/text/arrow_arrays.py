"""Converts values to and from Arrow arrays through their buffers.

Arrow's own conversions import pandas wherever it is installed, which takes longer than reading a short file.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow
import pyarrow.compute

from ....core.arrays import Array

# pyarrow makes its functions at import, so a type checker cannot see them.
arrow: Any = pyarrow
compute: Any = pyarrow.compute
Strings = Any


def as_strings(texts: Sequence[str]) -> Strings:
    encoded = [text.encode() for text in texts]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    buffers = arrow.py_buffer(offsets), arrow.py_buffer(b"".join(encoded))
    return arrow.StringArray.from_buffers(len(encoded), *buffers)


def as_scalar(text: str) -> Any:
    return as_strings([text])[0]


def take(values: Any, rows: Array) -> Any:
    buffer = arrow.py_buffer(np.ascontiguousarray(rows, np.int64))
    return values.take(arrow.Array.from_buffers(arrow.int64(), len(rows), [None, buffer]))


def as_numpy(values: Any) -> Array:
    """Return a read-only NumPy array of an Arrow array of numbers or booleans that has no nulls."""
    if values.type == arrow.bool_():
        return as_numpy(values.cast(arrow.uint8())).view(np.bool_)
    return np.from_dlpack(values)
