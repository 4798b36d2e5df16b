"""Frames, the unit in which raw samples travel and are stored."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from .arrays import Array
from .reasons import WRONG_RATE, Reason

MAX_RATE_ERROR = 0.025
"""A sensor whose rate is off by more than this fraction is flagged, and not analysed."""


@dataclass(frozen=True, slots=True, eq=False)
class Frame:
    """An unbroken run of raw samples from one group of channels.

    `samples` is float32, with shape (channels of the group, samples). `position` counts samples from the
    start of the stream, lost ones included, so a jump is a gap. `drift_s` is how much later than position /
    rate the first sample was really taken.
    """

    group: int
    position: int
    samples: Array
    drift_s: float = 0.0

    @property
    def end(self) -> int:
        return self.position + self.samples.shape[1]

    def between(self, first: int, end: int) -> "Frame":
        """Return the part from position `first` up to `end`, which may be empty."""
        first = min(max(first, self.position), self.end)
        cut = slice(first - self.position, max(first, end) - self.position)
        return Frame(self.group, first, self.samples[:, cut], self.drift_s)

    def in_pieces(self, rate_hz: float, piece_s: float = 1.0) -> Iterator["Frame"]:
        """Yield the frame in pieces, cut at every multiple of `piece_s` on the stream's clock."""
        per_piece = rate_hz * piece_s
        first = self.position
        while first < self.end:
            end = max(first + 1, position_at(math.floor(first / per_piece + 1e-9) + 1, per_piece))
            yield self.between(first, end)
            first = end


def position_at(time_s: float, rate_hz: float) -> int:
    """Return the position of the first sample taken at or after `time_s`."""
    return math.ceil(time_s * rate_hz - 1e-6)


def wrong_rate(declared_hz: float, delivered_hz: float) -> Reason:
    return WRONG_RATE.given(declared_hz=f"{declared_hz:g}", delivered_hz=f"{delivered_hz:.0f}")
