"""A home-built chair that prints a line of numbers for each sample."""

import re

import numpy as np

from ...core.channels import Channel
from ...core.errors import HibalisError
from .. import clock
from ..driver import Chunk
from .serial_port import SerialDriver

_SEPARATOR = re.compile(rb"[,;\s]+")
_LONGEST_LINE = 4096
_ALIKE_LINES = 5
_BOOT_S = 5.0
"""How long to wait for the first lines, since an Arduino restarts when its port is opened."""


def numbers_in(line: bytes) -> list[float] | None:
    """Return a line's numbers, or None if it holds anything else.

    The "name:value" pairs of the Arduino plotter are accepted too.
    """
    try:
        return [float(field.rpartition(b":")[2]) for field in _SEPARATOR.split(line.strip(b",; \t\r"))]
    except ValueError:
        return None


class SerialLines(SerialDriver):
    """Reads lines of numbers from a serial port.

    The inputs are named 1, 2, ..., and a channel map says what they are.
    """

    def __init__(self, port: str, *, rate_hz: float, baud: int | None = None) -> None:
        super().__init__(port, baud or 115200)
        self._rate_hz = rate_hz

    def connect(self) -> tuple[Channel, ...]:
        self.open_port()
        self._pending, self._lost, self._early = b"", 0, []
        deadline = clock.now() + _BOOT_S
        while clock.now() < deadline:
            self._early += self._lines()
            widths = [len(numbers) for numbers in map(numbers_in, self._early) if numbers][-_ALIKE_LINES:]
            if len(widths) == _ALIKE_LINES and len(set(widths)) == 1:
                self._width = widths[0]
                del self._early[0]  # The port may have been opened in the middle of the first line.
                return tuple(Channel(str(n + 1), "other", "", self._rate_hz) for n in range(self._width))
        raise HibalisError("no lines of numbers come from the port; check the baud rate")

    def read(self) -> list[Chunk]:
        lines, self._early = self._early or self._lines(), []
        runs: list[tuple[int, list[list[float]]]] = []
        for line in lines:
            numbers = numbers_in(line)
            if numbers and len(numbers) == self._width:
                if self._lost or not runs:
                    runs.append((self._lost, []))
                runs[-1][1].append(numbers)
                self._lost = 0
            elif not line.startswith(b"#") and re.search(rb"\d", line):
                self._lost += 1  # A garbled sample keeps its place in time.
        now = clock.now()
        return [Chunk(0, np.array(rows).T, now, lost) for lost, rows in runs]

    def _lines(self) -> list[bytes]:
        *lines, rest = re.split(rb"[\r\n]+", self._pending + self.read_bytes())
        self._pending = rest if len(rest) < _LONGEST_LINE else b"?"
        return [line for line in lines if line]
