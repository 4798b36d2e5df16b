"""The base class of drivers that read a serial port."""

import time

import serial

from ...core.errors import HibalisError
from ..driver import READ_WAIT_S, Driver

_GATHER_S = 0.02
"""How long to let bytes accumulate. Waking for every byte would take a whole core for a room of sensors."""


class SerialDriver(Driver):
    def __init__(self, port: str, baud: int) -> None:
        self._name, self._baud = port, baud
        self._port: serial.Serial | None = None

    def open_port(self, greeting: bytes = b"") -> None:
        try:
            # Exclusive: two readers of one port would each get half of a student's samples.
            self._port = serial.Serial(self._name, self._baud, timeout=READ_WAIT_S, exclusive=True)
            self._port.write(greeting)
        except (OSError, ValueError) as error:
            cause = getattr(error.__context__, "strerror", None) or error
            raise HibalisError(f"cannot open {self._name}: {cause}") from None

    def read_bytes(self) -> bytes:
        assert self._port is not None
        try:
            if data := self._port.read(1):
                time.sleep(_GATHER_S)
                data += self._port.read(self._port.in_waiting)
        except OSError:
            raise HibalisError(f"{self._name} was unplugged or switched off") from None
        return data

    def close(self) -> None:
        if self._port:
            self._port.close()
        self._port = None
