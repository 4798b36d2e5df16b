"""NeuroSky's ThinkGear serial protocol (MindSet Communications Protocol, 2010)."""

from collections.abc import Iterator
from typing import NamedTuple

RATE_HZ = 512
MICROVOLTS_PER_COUNT = 1.8 / 4096 / 2000 * 1e6
"""A nominal value that is not in the specification: 1.8 V over 12 bits, after a gain of 2000."""
NO_CONTACT = 200

_SYNC = b"\xaa\xaa"
_MAX_PAYLOAD = 169
_EXTENDED, _POOR_SIGNAL, _RAW = 0x55, 0x02, 0x80


class Packet(NamedTuple):
    raw: list[int]
    poor_signal: int | None
    """Sent once a second: 0 is clean, 200 no skin contact."""


class Parser:
    """Parses ThinkGear packets from bytes fed in pieces of any size.

    After noise it resumes at the next packet with a valid checksum.
    """

    def __init__(self) -> None:
        self._pending = b""

    def feed(self, data: bytes) -> Iterator[Packet]:
        data, at = self._pending + data, 0
        while (start := data.find(_SYNC, at)) >= 0:
            at = start
            if start + 2 >= len(data):
                break
            length = data[start + 2]
            end = start + 3 + length
            if length <= _MAX_PAYLOAD and end >= len(data):
                break
            if length <= _MAX_PAYLOAD and (sum(data[start + 3 : end]) + data[end]) % 256 == 255:
                yield _packet(data[start + 3 : end])
                at = end + 1
            else:  # A true packet may begin inside this false one.
                at = start + 1
        else:
            at = max(at, len(data) - 1)
        self._pending = data[at:]


def _packet(payload: bytes) -> Packet:
    raw, poor_signal, at = [], None, 0
    while at < len(payload):
        level = 0
        while at < len(payload) and payload[at] == _EXTENDED:
            at, level = at + 1, level + 1
        if at + 1 >= len(payload):
            break
        code = payload[at]
        at, length = (at + 2, payload[at + 1]) if code >= 0x80 else (at + 1, 1)
        value, at = payload[at : at + length], at + length
        if level == 0 and code == _RAW and len(value) == 2:
            raw.append(int.from_bytes(value, "big", signed=True))
        elif level == 0 and code == _POOR_SIGNAL:
            poor_signal = value[0]
    return Packet(raw, poor_signal)


class LossCounter:
    """Detects lost samples.

    The stream has no counter, but 512 raw samples should come between two status packets.
    """

    def __init__(self) -> None:
        self._since_status: int | None = None

    def lost_before(self, packet: Packet) -> int:
        """Return how many samples are missing before this packet."""
        if packet.poor_signal is None:
            if self._since_status is not None:
                self._since_status += len(packet.raw)
            return 0
        counted, self._since_status = self._since_status, 0
        # If a status packet was itself lost, the count spans several seconds, hence the modulo.
        missing = 0 if counted is None else -counted % RATE_HZ
        return missing if missing < RATE_HZ - 8 else 0
