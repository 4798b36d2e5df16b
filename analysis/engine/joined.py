"""Blocks of different students as one, so that further detectors pay their fixed cost once."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np

from ...core.arrays import Array
from ..block import Block


class JoinedBlock(Block):
    """What was computed on the parts is taken over. They must be committed, and of one cohort and length."""

    def __init__(self, parts: Sequence[Block], students: slice = slice(None)) -> None:
        """`students` picks from those of all the parts."""
        self._parts, self._picked = parts, students
        first = parts[0]
        super().__init__(
            first.montage,
            self._join([part.raw for part in parts]),
            self._join([part.time_s for part in parts]),
            [setup for part in parts for setup in part.setups][students],
            first._memory,
            self._join([part._rows for part in parts]),
            is_fresh=self._join([part._is_fresh for part in parts]),
        )

    def compute(self, key: Hashable, function: Callable[..., Any], args: Any, kwargs: Any) -> Any:
        if key in self._parts[0].computed:
            return self._join([part.computed[key] for part in self._parts])
        return function(*args, **kwargs)

    def _join(self, values: list[Any]) -> Any:
        """Arrays with students first, or dicts or named tuples of them."""
        first = values[0]
        if isinstance(first, dict):
            return {name: self._join([value[name] for value in values]) for name in first}
        if isinstance(first, tuple):
            return type(first)(*(self._join(list(fields)) for fields in zip(*values, strict=True)))
        joined: Array = np.concatenate(values)
        return joined[self._picked]
