"""A Muse, through the OSC stream of the Mind Monitor app."""

import ipaddress
import time
from collections import deque

import numpy as np

from ...core.channels import Channel
from .. import clock
from ..driver import Chunk, Driver, Misconfigured
from .osc_port import OscPort

_SITES = ("TP9", "AF7", "AF8", "TP10")
_PPG_RATE_HZ = 64
_ACC_RATE_HZ = 52
_POLL_S = 0.03
_PULSE_GROUP = 1


class MindMonitor(Driver):
    """Receives one student's Muse signals from the Mind Monitor app.

    OSC messages carry no device id, so the driver locks on to the first matching phone and ignores all
    others.
    """

    def __init__(
        self,
        port: int = 5000,
        *,
        listen: str = "127.0.0.1",
        sender: str | None = None,
        prefix: str = "",
        rate_hz: float = 256,
        ppg: bool = False,
        motion: bool = False,
    ) -> None:
        if not 0 < port < 65536:
            raise Misconfigured(f"a UDP port is from 1 to 65535, not {port}")
        try:
            self._sender = str(ipaddress.ip_address(sender)) if sender else None
        except ValueError:
            raise Misconfigured(f"the sender must be the phone's IP address, not {sender!r}") from None
        self._address = (listen, port)
        self._is_sender_chosen = sender is not None
        self._stranger: str | None = None
        self._channels = tuple(Channel(site, "eeg", "uV", rate_hz) for site in _SITES)
        messages = [("eeg", 0, 4)]
        if ppg:
            self._channels += tuple(
                Channel(f"PPG{n}", "ppg", "", _PPG_RATE_HZ, _PULSE_GROUP) for n in (1, 2, 3)
            )
            messages += [("ppg", _PULSE_GROUP, 3), ("optics", _PULSE_GROUP, 4)]
        if motion:
            group = self._channels[-1].group + 1
            self._channels += tuple(
                Channel(f"ACC {axis}", "other", "g", _ACC_RATE_HZ, group) for axis in "XYZ"
            )
            messages.append(("acc", group, 3))
        stem = f"/{prefix.strip('/')}" if prefix.strip("/") else ""
        # Versions of the app differ in whether a prefix leads "/muse" or replaces it.
        self._paths = {
            f"{root}/{name}": (group, width)
            for name, group, width in messages
            for root in (f"{stem}/muse", stem or "/muse")
        }
        self._inbox: deque[tuple[int, float, list[float]]] = deque(maxlen=100_000)

    def connect(self) -> tuple[Channel, ...]:
        self._message_of: dict[int, str] = {}
        OscPort.join(self._address, self._receive)
        return self._channels

    def read(self) -> list[Chunk]:
        time.sleep(_POLL_S)
        by_group: dict[int, list[tuple[float, list[float]]]] = {}
        for _ in range(len(self._inbox)):
            group, at, values = self._inbox.popleft()
            by_group.setdefault(group, []).append((at, values))
        return [
            Chunk(group, np.array([values for _, values in rows]).T, rows[-1][0])
            for group, rows in by_group.items()
        ]

    def close(self) -> None:
        OscPort.leave(self._address, self._receive)

    def silence(self) -> str:
        if self._stranger:
            return f"samples come from {self._stranger}, but this student's phone was {self._sender}"
        hint = (
            "; phones can't reach it without --listen 0.0.0.0" if self._address[0].startswith("127.") else ""
        )
        return f"no EEG comes from Mind Monitor on UDP port {self._address[1]}{hint}"

    def _receive(self, sender: str, path: str, arguments: list[object]) -> None:
        path = "/" + path.lstrip("/")
        group, width = self._paths.get(path, (0, 0))
        if not width or len(arguments) < width:
            return
        self._sender = self._sender or sender
        if sender == self._sender:
            self._take(group, path.rpartition("/")[2], arguments, width)
        elif not self._is_sender_chosen:
            self._stranger = sender

    def _take(self, group: int, name: str, arguments: list[object], width: int) -> None:
        if self._message_of.setdefault(group, name) != name:
            return  # Taking both the ppg and the optics messages would give each sample twice.
        wanted = _inner_optics(arguments) if name == "optics" else arguments[:width]
        values = [float(value) if isinstance(value, int | float) else np.nan for value in wanted]
        self._inbox.append((group, clock.now(), values))


def _inner_optics(optics: list[object]) -> list[object]:
    """Pick 850 nm left, 850 nm right and 730 nm left from a Muse Athena's 4, 8 or 16 optical values.

    Muse's SDK lists the outer sensors, if there are any, before these inner ones.
    """
    first = 4 if len(optics) >= 8 else 0
    left_730, _, left_850, right_850 = optics[first : first + 4]
    return [left_850, right_850, left_730]
