"""A base for drivers that release ready-made frames at the pace of a real sensor."""

import time
from abc import abstractmethod
from collections.abc import Iterator

from ...core.channels import Channel, group_rates
from ...core.frames import Frame
from .. import clock
from ..driver import READ_WAIT_S, Driver, Finished

_FRAMES_AT_ONCE = 10
"""The most frames in one read.

A sensor that is behind catches up with few disk syncs, without starving the others.
"""


class PacedDriver(Driver):
    is_live = False
    is_paced = True
    _upcoming: Frame | None = None

    @abstractmethod
    def source(self) -> tuple[tuple[Channel, ...], Iterator[Frame]]:
        """Return the channels, and frames of about one second in order of their start."""

    def connect(self) -> tuple[Channel, ...]:
        channels, self._frames = self.source()
        self._rates = group_rates(channels)
        self._upcoming = next(self._frames, None)
        self._began: float | None = None
        return channels

    def next_due_at(self) -> float:
        frame = self._upcoming
        if frame is None or self._began is None:
            return clock.now()
        rate_hz = self._rates[frame.group]
        # A very slow channel's lone sample must not hold up the frames that begin after it.
        due_s = min(frame.end / rate_hz, frame.position / rate_hz + 1) + frame.drift_s
        return self._began + due_s / self.speed

    def read(self) -> list[Frame]:
        if self._upcoming is None:
            raise Finished
        if self._began is None:
            self._began = clock.now()
            return []
        wait_s = self.next_due_at() - clock.now()
        if wait_s > 0:
            time.sleep(min(wait_s, READ_WAIT_S))
        frames, now = [], clock.now()
        while self._upcoming and self.next_due_at() <= now and len(frames) < _FRAMES_AT_ONCE:
            frames.append(self._upcoming)
            self._upcoming = next(self._frames, None)
        return frames
