"""One UDP port that many phones may send to."""

import socket
import threading
from collections.abc import Callable
from typing import ClassVar

from pythonosc.osc_packet import OscPacket

from ...core.errors import HibalisError
from ..driver import READ_WAIT_S

Receiver = Callable[[str, str, list[object]], None]
"""A callback that takes the sender's address, the OSC path and the arguments."""


class OscPort:
    """Listens on a UDP port and passes every OSC message to each receiver that has joined it."""

    _open: ClassVar[dict[tuple[str, int], "OscPort"]] = {}
    _lock = threading.Lock()

    def __init__(self, address: tuple[str, int]) -> None:
        self._socket = socket.socket(
            socket.AF_INET6 if ":" in address[0] else socket.AF_INET, socket.SOCK_DGRAM
        )
        try:
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4 * 2**20)
            self._socket.bind(address)
        except OSError as error:
            self._socket.close()
            raise HibalisError(
                f"cannot listen on UDP port {address[1]} of {address[0]}: {error.strerror}"
            ) from None
        self._socket.settimeout(READ_WAIT_S)
        self._receivers: tuple[Receiver, ...] = ()
        self._is_closing = False
        self._thread = threading.Thread(target=self._listen, name="osc", daemon=True)
        self._thread.start()

    @classmethod
    def join(cls, address: tuple[str, int], receiver: Receiver) -> None:
        with cls._lock:
            if address not in cls._open:
                cls._open[address] = cls(address)
            cls._open[address]._receivers += (receiver,)

    @classmethod
    def leave(cls, address: tuple[str, int], receiver: Receiver) -> None:
        with cls._lock:
            if port := cls._open.get(address):
                port._receivers = tuple(other for other in port._receivers if other != receiver)
                if not port._receivers:
                    del cls._open[address]
                    port._is_closing = True
                    port._thread.join()

    def _listen(self) -> None:
        with self._socket:
            while not self._is_closing:
                try:
                    data, sender = self._socket.recvfrom(65536)
                    messages = [timed.message for timed in OscPacket(data).messages]
                except Exception:
                    # This was a timeout, or a datagram that is not OSC. Neither may close the room's port.
                    continue
                for message in messages:
                    for receiver in self._receivers:
                        receiver(sender[0], message.address, message.params)
