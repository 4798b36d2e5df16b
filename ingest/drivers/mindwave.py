"""NeuroSky's MindWave, over Bluetooth serial or its USB dongle."""

import numpy as np

from ...core.channels import Channel
from .. import clock
from ..driver import Chunk, Misconfigured
from . import thinkgear
from .serial_port import SerialDriver

_CONNECT = b"\xc0"


class MindWave(SerialDriver):
    """Reads the raw EEG of a MindWave's one forehead electrode."""

    def __init__(self, port: str, *, baud: int | None = None, headset: str | None = None) -> None:
        """Set the port.

        `headset` is the id that a dongle must pair with, or it might pick a neighbour's headset.
        """
        super().__init__(port, baud or (115200 if headset else 57600))
        try:
            self._greeting = _CONNECT + int(headset, 16).to_bytes(2, "big") if headset else b""
        except (ValueError, OverflowError):
            raise Misconfigured(
                f"a headset's id is four hexadecimal digits, such as 7B04, not {headset!r}"
            ) from None

    def connect(self) -> tuple[Channel, ...]:
        self.open_port(self._greeting)
        self._parser, self._losses, self._lost = thinkgear.Parser(), thinkgear.LossCounter(), 0
        return (Channel("Fp1", "eeg", "uV", thinkgear.RATE_HZ),)

    def read(self) -> list[Chunk]:
        runs: list[tuple[int, list[int]]] = []
        for packet in self._parser.feed(self.read_bytes()):
            self._lost += self._losses.lost_before(packet)
            if packet.raw and (self._lost or not runs):
                runs.append((self._lost, []))
                self._lost = 0
            if packet.raw:
                runs[-1][1].extend(packet.raw)
        now = clock.now()
        return [
            Chunk(0, np.array([counts]) * thinkgear.MICROVOLTS_PER_COUNT, now, lost) for lost, counts in runs
        ]

    def silence(self) -> str:
        return "the MindWave sends no samples; check that it is on, and the baud rate"
