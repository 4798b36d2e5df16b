"""Runs one driver: connects and reconnects it, turns its samples into frames, and reports its problems."""

import contextlib
import logging
import math
import threading
from collections.abc import Iterator
from typing import Protocol

from ..core.channels import Channel, check_streamable, group_rates
from ..core.errors import HibalisError
from ..core.frames import Frame, wrong_rate
from . import clock
from .driver import Chunk, Driver, Finished, Misconfigured
from .transport.framing import Framer
from .transport.placement import Placer

log = logging.getLogger(__name__)

SILENT_S = 2.0
RECONNECT_AFTER_S = 10.0
_RETRY_S = 1.0
_MAX_SKEW_S = 0.7
"""When the clocks of a device's channel groups drift this far apart, a new stream begins to realign them."""


class Sink(Protocol):
    """Receives the streams, frames and problems that a `Capture` produces."""

    def begin(self, channels: tuple[Channel, ...], speed: float) -> None:
        """Start a new stream now, and end the previous one."""

    def take(self, frame: Frame) -> None: ...

    def report(self, problem: str) -> None:
        """Receive the sensor's current problem whenever it changes.

        An empty string means that all is well.
        """


class Capture:
    """Reads a driver into a sink, and reconnects after errors or a long silence.

    A live sensor that drops out and returns with the same channels continues its stream, with one gap.
    """

    def __init__(self, driver: Driver, sink: Sink) -> None:
        self._driver = driver
        self._sink = sink
        self._channels: tuple[Channel, ...] = ()
        self._placers: dict[int, Placer] = {}
        self._framers: dict[int, Framer] = {}
        self._problem = ""

    def run(self, halt: threading.Event) -> None:
        """Capture until `halt` is set or the driver finishes.

        Only errors that a retry cannot fix are raised.
        """
        for due_at in self.steps(halt):
            if due_at > clock.now():
                halt.wait(due_at - clock.now())

    def steps(self, halt: threading.Event) -> Iterator[float]:
        """Capture as `run` does, but let the caller wait: yield the `clock.now` time at which to resume."""
        while not halt.is_set():
            try:
                self._connect()
                yield from self._read(halt)
            except Finished:
                return
            except Misconfigured:
                raise
            except Exception as error:
                self._report(" ".join(str(error).split()) or type(error).__name__)
            finally:
                self._flush()
                with contextlib.suppress(Exception):
                    self._driver.close()
            yield clock.now() + _RETRY_S

    def _connect(self) -> None:
        channels = self._driver.connect()
        try:
            check_streamable(channels)
        except HibalisError as error:
            raise Misconfigured(f"{error}; choose channels with --map") from None
        if channels != self._channels or not self._driver.is_live:
            self._begin(channels)

    def _begin(self, channels: tuple[Channel, ...]) -> None:
        self._channels, rates, began = channels, group_rates(channels), clock.now()
        self._placers = {group: Placer(rate_hz, began) for group, rate_hz in rates.items()}
        self._framers = {group: Framer(rate_hz) for group, rate_hz in rates.items()}
        self._sink.begin(channels, self._driver.speed)

    def _read(self, halt: threading.Event) -> Iterator[float]:
        heard_at, has_delivered = clock.now(), False
        while not halt.is_set():
            arrived, now = self._driver.read(), clock.now()
            for item in arrived:
                if isinstance(item, Chunk):
                    self._placers[item.group].add(item, now)
                else:
                    self._sink.take(item)
            if arrived:
                heard_at, has_delivered = now, True
            self._pass_on(now)
            if self._driver.is_live and now - heard_at > SILENT_S:
                self._report(self._driver.silence())
                if now - heard_at > RECONNECT_AFTER_S:
                    return
            elif has_delivered:
                self._report(self._rate_problem())
                if not self._problem and self._skew_s() > _MAX_SKEW_S:
                    self._flush()
                    self._begin(self._channels)
            yield self._driver.next_due_at()

    def _pass_on(self, now: float) -> None:
        for group, placer in self._placers.items():
            framer = self._framers[group]
            for placed in placer.release(now):
                for frame in framer.add(placed, now):
                    self._sink.take(frame)
            for frame in framer.overdue(now):
                self._sink.take(frame)

    def _flush(self) -> None:
        with contextlib.suppress(HibalisError):
            self._pass_on(math.inf)
            for framer in self._framers.values():
                for frame in framer.flush():
                    self._sink.take(frame)

    def _rate_problem(self) -> str:
        rates = group_rates(self._channels)
        for group, placer in self._placers.items():
            if placer.delivered_hz:
                return wrong_rate(rates[group], placer.delivered_hz).words
        return ""

    def _skew_s(self) -> float:
        """Return the largest difference in clock drift between the channel groups."""
        drifts_s = [placer.drift_s for placer in self._placers.values()]
        return max(drifts_s) - min(drifts_s)

    def _report(self, problem: str) -> None:
        if problem != self._problem:
            self._problem = problem
            self._sink.report(problem)
