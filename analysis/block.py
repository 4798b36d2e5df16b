"""A block holds a few seconds of signal from students with the same kind of device, and their filter state.

Every array has students on its first axis and time on its last. All state that outlives a block goes through
`Block`, so code that uses it gives the same results whether it gets one second at a time or a hundred.
"""

from collections.abc import Callable, Hashable, Sequence
from functools import cached_property, wraps
from typing import Any, ParamSpec, TypeVar

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from ..core.arrays import Array
from ..core.channels import Kind
from ..core.readings import Measure, Setup
from .montage import Montage

P = ParamSpec("P")
R = TypeVar("R")
_NOT_YET = object()


class Memory:
    """Stores the state that is carried from one block to the next, with one row for each student."""

    def __init__(self) -> None:
        self.arrays: dict[Hashable, Array] = {}
        self.fresh = np.empty(0, bool)
        self._free: list[int] = []
        self._apart: dict[str, Memory] = {}

    @property
    def is_unused(self) -> bool:
        return len(self._free) == len(self.fresh)

    def claim_row(self) -> int:
        if not self._free:
            size = len(self.fresh)
            added = max(1, size // 2)
            self._grow(added)
            self._free = list(range(size + added - 1, size - 1, -1))
        return self._free.pop()

    def free_row(self, row: int) -> None:
        self.clear_row(row)
        self._free.append(row)

    def clear_row(self, row: int) -> None:
        self.fresh[row] = True
        for memory in self._apart.values():
            memory.clear_row(row)

    def apart(self, owner: str) -> "Memory":
        """Returns a separate memory with the same rows, which only `owner` uses."""
        if owner not in self._apart:
            self._apart[owner] = Memory()
            self._apart[owner]._grow(len(self.fresh))
        return self._apart[owner]

    def _grow(self, added: int) -> None:
        self.fresh = np.append(self.fresh, np.ones(added, bool))
        for key, array in self.arrays.items():
            self.arrays[key] = np.concatenate([array, np.zeros((added, *array.shape[1:]), array.dtype)])
        for memory in self._apart.values():
            memory._grow(added)


class Block:
    """The input of every detector: the samples of several students over the same number of seconds."""

    def __init__(
        self,
        montage: Montage,
        raw: dict[Kind, Array],
        time_s: Array,
        setups: Sequence[Setup],
        memory: Memory,
        rows: Array,
        *,
        is_fresh: Array | None = None,
    ) -> None:
        self.montage = montage
        self.raw = raw
        """The samples of each kind of channel, as (students, channels, samples). Missing samples are NaN."""
        self.time_s = time_s
        """The time at which each second ends, on its stream's clock, as (students, seconds)."""
        self.setups = setups
        self.students, self.seconds = time_s.shape
        self.computed: dict[Hashable, Any] = {}
        self._memory = memory
        self._rows = rows
        self._is_fresh = memory.fresh[rows] if is_fresh is None else is_fresh
        self._has_fresh = bool(self._is_fresh.any())
        self._changes: dict[Hashable, Array] = {}
        self._apart: dict[str, Block] = {}
        self._is_forgotten = False
        self._has_own_parameters = any(setup.parameters for setup in setups)

    @property
    def layout(self) -> Montage:
        """Returns `montage`. Detectors written for the first release use this name for it."""
        return self.montage

    def has(self, kind: Kind) -> bool:
        return kind in self.raw

    def allows(self, measure: Measure) -> bool:
        """Tells whether the installation has switched this measure on."""
        return measure in self.setups[0].measures

    def rate_hz(self, kind: Kind) -> int:
        return self.montage.inputs[kind].rate_hz

    def by_second(self, signal: Array) -> Array:
        """Reshapes (..., samples) to (..., seconds, samples of one second)."""
        return signal.reshape(*signal.shape[:-1], self.seconds, -1)

    def parameter(self, name: str, default: float) -> Array:
        """Returns each student's value of a detector parameter, as (students, 1)."""
        if not self._has_own_parameters:
            return np.full((self.students, 1), default)
        return np.array([[setup.parameters.get(name, default)] for setup in self.setups])

    @cached_property
    def calibrating(self) -> Array:
        """Tells which seconds are part of a guided baseline, as (students, seconds)."""
        begins = np.array([[setup.calibrate_from_s] for setup in self.setups], float)  # None becomes NaN.
        lengths_s = np.array([[setup.calibrate_for_s] for setup in self.setups])
        return (self.time_s > begins) & (self.time_s <= begins + lengths_s)

    def baseline(self, names: Sequence[str]) -> Array:
        """Returns the resting features that a `Calibration` measured, as (students, names, 1). Unknown ones are
        NaN.
        """
        values = np.full((self.students, len(names), 1), np.nan)
        for student, features in self._resting_features:
            values[student, :, 0] = [features.get(name, np.nan) for name in names]
        return values

    @cached_property
    def _resting_features(self) -> list[tuple[int, dict[str, float]]]:
        return [(student, own.baseline.features) for student, own in enumerate(self.setups) if own.baseline]

    def compute(self, key: Hashable, function: Callable[..., R], args: Any, kwargs: Any) -> R:
        """Calls a `once_per_block` function. `JoinedBlock` overrides this to reuse the results of its parts."""
        return function(*args, **kwargs)

    def recall(self, key: Hashable, shape: tuple[int, ...], initial: float = np.nan) -> Array:
        """Returns the state that the previous block remembered under `key`, as (students, *shape).

        A student who had no previous block gets `initial`.
        """
        stored = self._memory.arrays.get(key)
        if stored is None:
            stored = self._memory.arrays[key] = np.full((len(self._memory.fresh), *shape), initial, float)
        state = stored.take(self._rows, 0)
        if self._has_fresh:
            state[self._is_fresh] = initial
        return state

    def remember(self, key: Hashable, state: Array) -> None:
        """Saves state for the next block to recall. Each key may be used once in a block."""
        if key in self._changes:
            raise RuntimeError(f"two things are remembered as {key!r}")
        self._changes[key] = state

    def commit(self) -> None:
        """Writes the remembered state to memory.

        Memory is unchanged until this call, so a block that raised an exception can be retried one student at a
        time.
        """
        arrays, rows = self._memory.arrays, self._rows
        for key, state in self._changes.items():
            arrays[key][rows] = state
        self._memory.fresh[self._rows] = self._is_forgotten
        for block in self._apart.values():
            try:
                block.commit()
            # The plugin remembered an array with another key or shape than it recalled.
            except (KeyError, ValueError, TypeError):
                block.forget()
                block.commit()

    def apart(self, owner: str) -> "Block":
        """Returns a read-only view of this block with its own memory, so that a plugin cannot disturb other code."""
        if owner not in self._apart:
            raw: dict[Kind, Array] = {kind: _read_only(samples) for kind, samples in self.raw.items()}
            memory = self._memory.apart(owner)
            self._apart[owner] = Block(
                self.montage, raw, _read_only(self.time_s), self.setups, memory, self._rows
            )
        return self._apart[owner]

    def forget(self) -> None:
        """Discards the state, so that the next block treats these students as new."""
        self._changes.clear()
        self._is_forgotten = True

    def filter(self, key: Hashable, sections: Array, signal: Array) -> Array:
        """Applies a causal IIR filter, given as second-order sections, continuing from the previous block."""
        state = self.recall(key, (*signal.shape[1:-1], len(sections), 2), 0.0)
        # SciPy puts the sections on the first axis of a filter's state, where a block has its students.
        filtered, state = scipy.signal.sosfilt(
            np.array(sections, float), signal, zi=np.moveaxis(state, -2, 0)
        )
        self.remember(key, np.moveaxis(state, 0, -2))
        return filtered

    def with_past(self, key: Hashable, series: Array, length: int, initial: float = np.nan) -> Array:
        """Returns `series` with the `length` values that came before this block prepended."""
        joined = np.concatenate([self.recall(key, (*series.shape[1:-1], length), initial), series], axis=-1)
        self.remember(key, joined[..., series.shape[-1] :])
        return joined

    def windows(self, key: Hashable, series: Array, window_s: int, initial: float = np.nan) -> Array:
        """Returns the trailing `window_s` seconds of `series` for each second, as a read-only (..., seconds,
        values).
        """
        per_second = series.shape[-1] // self.seconds
        joined = self.with_past(key, series, (window_s - 1) * per_second, initial)
        joined.setflags(write=False)
        if self.seconds == 1:
            return joined[..., None, :]
        return sliding_window_view(joined, window_s * per_second, axis=-1)[..., ::per_second, :]


def _read_only(array: Array) -> Array:
    view = array.view()
    view.flags.writeable = False
    return view


def once_per_block(function: Callable[P, R]) -> Callable[P, R]:
    """Caches a function's result for the life of a block. Its other arguments must be hashable.

    Use it on functions that several detectors call, and on those that remember state, which must advance only once.
    """

    @wraps(function)
    def cached(*args: P.args, **kwargs: P.kwargs) -> R:
        block: Any = args[0]
        key = (function, args[1:], *kwargs.items())
        result = block.computed.get(key, _NOT_YET)
        if result is _NOT_YET:
            result = block.computed[key] = block.compute(key, function, args, kwargs)
        return result

    return cached
