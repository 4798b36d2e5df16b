"""Joins the blocks of different students, so that deferred detectors pay their fixed overhead only once."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np

from ...core.arrays import Array
from ..block import Block


class JoinedBlock(Block):
    """A block made of others, whose cached results it reuses. The parts must be committed, and share a cohort and
    length.
    """

    def __init__(self, parts: Sequence[Block], students: slice = slice(None)) -> None:
        """Joins the parts, keeping only the slice `students` of all their students."""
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
        """Concatenates arrays along the students' axis, also inside dicts and named tuples."""
        first = values[0]
        if isinstance(first, dict):
            return {name: self._join([value[name] for value in values]) for name in first}
        if isinstance(first, tuple):
            return type(first)(*(self._join(list(fields)) for fields in zip(*values, strict=True)))
        joined: Array = np.concatenate(values)
        return joined[self._picked]
