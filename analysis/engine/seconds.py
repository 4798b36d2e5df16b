"""Turns one recording's frames, however they were cut, into whole seconds."""

import math
from collections import deque
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...core.arrays import Array
from ...core.channels import Kind, group_members, group_rates
from ...core.frames import MAX_RATE_ERROR, Frame, position_at, wrong_rate
from ...core.reasons import Reason
from ..montage import Montage

PATIENCE_S = 1
"""How long to wait for a sensor that lags the others. After that, its part of the second is treated as a gap."""
RATE_CHECK_S = 5
LONG_GAP_S = 60
"""A shorter gap gets an `offline` reading for each second. A longer one gets none, and analysis restarts after it."""


class Seconds(NamedTuple):
    """A run of whole seconds from one recording."""

    first: int
    groups: dict[int, Array]
    """Each channel group's samples as the device sent them, as (channels, samples). Missing samples are NaN."""
    arrived: list[bool]
    """Whether any samples arrived for each second."""
    drift_s: float
    problem: Reason | None
    """Says why a sensor was left out, if its real sampling rate differs from the declared one."""


@dataclass(eq=False)
class _Group:
    """Buffers the frames of one channel group, and watches its real sampling rate."""

    rate_hz: float
    width: int
    frames: deque[Frame] = field(default_factory=deque)
    end: int = 0
    drifts: deque[tuple[float, float]] = field(default_factory=lambda: deque(maxlen=RATE_CHECK_S + 1))
    delivered_hz: float | None = None
    """The measured sampling rate. It is set only while the clock drifts too fast for the declared rate to be true."""

    def watch_rate(self, frame: Frame) -> None:
        at_s = frame.position / self.rate_hz
        if not self.drifts and not frame.drift_s:
            return
        # The drift is sampled once a second.
        if self.drifts and at_s - self.drifts[-1][0] < 0.99:
            return
        self.drifts.append((at_s, frame.drift_s))
        self.delivered_hz = self._rate_if_wrong()

    def _rate_if_wrong(self) -> float | None:
        slopes = sorted((b[1] - a[1]) / (b[0] - a[0]) for a, b in pairwise(self.drifts))
        if len(slopes) < 3:
            return None
        stretch = 1 + slopes[len(slopes) // 2]
        if stretch <= 0 or abs(1 / stretch - 1) <= MAX_RATE_ERROR:
            return None
        alike = [slope for slope in slopes if abs(1 + slope - stretch) < 0.25 * abs(stretch - 1)]
        return self.rate_hz / (1 + sum(alike) / len(alike))

    def take(self, first_s: int, count: int, arrived: list[bool]) -> tuple[Array, float | None]:
        first, end = position_at(first_s, self.rate_hz), position_at(first_s + count, self.rate_hz)
        # In a live stream, one frame usually holds exactly the wanted seconds.
        if self.frames and self.frames[0].position == first and self.frames[0].end == end:
            frame = self.frames.popleft()
            arrived[:] = [True] * count
            return frame.samples, frame.drift_s
        samples = np.full((self.width, end - first), np.nan)
        drift_s = None
        while self.frames and self.frames[0].position < end:
            frame = self.frames[0]
            low, high = max(frame.position, first), min(frame.end, end)
            if high > low:
                with np.errstate(invalid="ignore"):  # A signalling NaN is a missing sample like any other.
                    samples[:, low - first : high - first] = frame.samples[
                        :, low - frame.position : high - frame.position
                    ]
                for second in range(self.second_of(low), self.second_of(high - 1) + 1):
                    arrived[second - first_s] = True
                drift_s = frame.drift_s
            if frame.end > end:
                break
            self.frames.popleft()
        return samples, drift_s

    def second_of(self, position: int) -> int:
        return math.floor((position + 1e-6) / self.rate_hz)


class SecondCutter:
    """Buffers one recording's frames, and hands out each second once all its sensors have delivered it."""

    def __init__(self, montage: Montage) -> None:
        members, rates = group_members(montage.channels), group_rates(montage.channels)
        used = {c.group for bank in montage.inputs.values() for c in bank.channels} or set(rates)
        self._groups = {group: _Group(rates[group], len(members[group])) for group in used}
        self._next: int | None = None
        self._closed = 0
        self._reach_s = 0.0
        self._long_gaps: deque[tuple[int, int]] = deque()
        self._drift_s = 0.0

    @property
    def next_second(self) -> int:
        return self._next or 0

    @property
    def ready(self) -> int:
        """Returns how many seconds can be taken now."""
        if self._next is None:
            return 0
        if self._long_gaps:
            gap_begins, _ = self._long_gaps[0]
            return gap_begins - self._next
        return self._closed - self._next

    def push(self, frame: Frame) -> None:
        """Adds a frame. Samples that were pushed before are ignored, so a resent frame does no harm."""
        group = self._groups.get(frame.group)
        if group is None or frame.end <= group.end:
            return
        if frame.position < group.end:
            frame = frame.between(group.end, frame.end)
        group.watch_rate(frame)
        # A sensor at the wrong rate must neither hold the others up nor run ahead of them.
        pacing = [g for g in self._groups.values() if g.delivered_hz is None] or list(self._groups.values())
        if group not in pacing:
            group.end = frame.end
            return
        if group.delivered_hz is not None:
            frame = replace(frame, samples=np.full(frame.samples.shape, np.nan, np.float32))
        second = group.second_of(frame.position)
        if self._next is None:
            self._next = self._closed = second
        elif frame.position / group.rate_hz - self._reach_s > LONG_GAP_S:
            self._long_gaps.append((math.ceil(self._reach_s - 1e-9), second))
            self._closed = second
        group.frames.append(frame)
        group.end = frame.end
        self._reach_s = max(self._reach_s, frame.end / group.rate_hz)
        complete = min(g.second_of(g.end) for g in pacing)
        self._closed = max(self._closed, complete, second - PATIENCE_S)

    def finish(self) -> None:
        """Marks the end of the recording, so that sensors that ended early are no longer waited for."""
        self._closed = max(self._closed, math.floor(self._reach_s + 1e-9))

    def skip_long_gap(self) -> bool:
        """Jumps over a long gap if one comes next, and tells whether it did."""
        if self._long_gaps and self._long_gaps[0][0] == self._next:
            self._next = self._long_gaps.popleft()[1]
            return True
        return False

    def take(self, count: int) -> Seconds:
        first, arrived = self.next_second, [False] * count
        by_group, drifts_s, problem = {}, [], None
        for number, group in self._groups.items():
            by_group[number], drift_s = group.take(first, count, arrived)
            if drift_s is not None:
                drifts_s.append(drift_s)
            if group.delivered_hz:
                problem = problem or wrong_rate(group.rate_hz, group.delivered_hz)
        if drifts_s:
            self._drift_s = min(drifts_s)
        self._next = first + count
        return Seconds(first, by_group, arrived, self._drift_s, problem)


def banks_of(montage: Montage, taken: list[Seconds]) -> dict[Kind, Array]:
    """Stacks the students' seconds into one (students, channels, samples) array for each kind.

    Voltages are converted to microvolts, and infinite samples become NaN.
    """
    count, stacked, banks = len(taken[0].arrived), {}, {}
    with np.errstate(invalid="ignore"):  # A signalling NaN is a missing sample like any other.
        for kind, bank in montage.inputs.items():
            samples = banks[kind] = np.empty((len(taken), len(bank.channels), count * bank.rate_hz))
            for place, (channel, row) in enumerate(zip(bank.channels, bank.rows, strict=True)):
                group = channel.group
                if channel.rate_hz == bank.rate_hz:
                    if group not in stacked:
                        stacked[group] = np.array([seconds.groups[group] for seconds in taken])
                    samples[:, place] = stacked[group][:, row]
                else:
                    samples[:, place] = [
                        _onto_grid(s.groups[group][row], channel.rate_hz, bank.rate_hz, s.first, count)
                        for s in taken
                    ]
                if channel.microvolts_per_unit not in (None, 1):
                    samples[:, place] *= channel.microvolts_per_unit
            samples[np.isinf(samples)] = np.nan
    return banks


def _onto_grid(samples: Array, rate_hz: float, grid_hz: int, first: int, count: int) -> Array:
    """Resamples to `grid_hz`. Each second is interpolated alone, so the result does not depend on how many are
    taken at once.
    """
    origin = position_at(first, rate_hz)
    pieces = []
    for second in range(first, first + count):
        low, high = position_at(second, rate_hz), position_at(second + 1, rate_hz)
        wanted = (second + np.arange(grid_hz) / grid_hz) * rate_hz
        pieces.append(np.interp(wanted, np.arange(low, high), samples[low - origin : high - origin]))
    return np.concatenate(pieces)
