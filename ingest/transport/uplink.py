"""Sends one spooled stream to the gateway, reconnecting until all of it is acknowledged."""

import asyncio
import contextlib
import logging
import random
import secrets
import ssl
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import urlsplit, urlunsplit

from websockets.asyncio.client import ClientConnection, connect
from websockets.exceptions import ConnectionClosed, WebSocketException

from ...core import wire
from ...core.channels import Channel
from ...core.errors import HibalisError
from .. import clock
from .contacts import Contacts
from .spool import SpooledStream

log = logging.getLogger(__name__)

FIRST_RETRY_S = 0.25
LONGEST_RETRY_S = 4.0
WINDOW = 32
"""The most frames that may be sent and not yet acknowledged."""
_ANSWER_WITHIN_S = 15
_ANY_CHANNELS = (Channel("none", "other", "", 1),)


class RefusedForGood(HibalisError):
    """Raised when the server refuses the device and says that retrying will not help."""

    def __init__(self, refused: wire.Refused) -> None:
        super().__init__(f"the server refused this device: {refused.reason}")
        self.code = refused.code


def gateway_url(server: str) -> str:
    """Return the gateway's WebSocket URL, given the address of the server's web pages."""
    schemes = {"http": "ws", "https": "wss", "ws": "ws", "wss": "wss"}
    try:
        parts = urlsplit(server if "://" in server else f"http://{server}")
        if parts.scheme in schemes and parts.hostname and parts.port != 0:
            path = parts.path.rstrip("/").removesuffix(wire.PATH) + wire.PATH
            return urlunsplit((schemes[parts.scheme], parts.netloc, path, "", ""))
    except ValueError:
        pass
    raise HibalisError(f"{server!r} is no server address; it should look like http://127.0.0.1:8000")


@dataclass
class Recalled:
    """The server's answer about a device's earlier streams."""

    booted_at: float | None = None
    """The server's time when `clock.now` was 0. None from a server that doesn't tell."""
    streams: dict[str, float] = field(default_factory=dict)
    """The server's time at which each of the device's streams began."""


@dataclass(frozen=True)
class Gateway:
    """The server's address, with the token and TLS settings that one device connects with."""

    url: str
    token: str = field(repr=False)
    tls: ssl.SSLContext | None = None

    def connect(self) -> connect:
        trust: dict[str, Any] = {"ssl": self.tls} if self.tls else {}
        return connect(
            self.url, compression=None, proxy=None, open_timeout=5, ping_interval=5, close_timeout=1, **trust
        )

    async def recall(self, keys: list[str], *, name: str) -> Recalled:
        """Ask which of these streams the server has from this device, and retry until it answers."""
        recalled = Recalled()
        for first in range(0, len(keys), wire.MAX_RECALLED):
            welcome = await self._ask(keys[first : first + wire.MAX_RECALLED], name)
            recalled.booted_at = _booted_at(welcome)
            recalled.streams |= welcome.streams or {}
        return recalled

    async def _ask(self, keys: list[str], name: str) -> wire.Welcome:
        # An older server opens the stream that is named here, so it must not be a real one.
        hello = wire.Hello(wire.PROTOCOL, self.token, secrets.token_hex(12), _ANY_CHANNELS, recall=keys)
        while True:
            with contextlib.suppress(OSError, TimeoutError, WebSocketException):
                async with self.connect() as socket:
                    answer = await _greet(socket, hello)
                    if isinstance(answer, wire.Welcome):
                        return answer
                    if isinstance(answer, wire.Refused) and not answer.retry:
                        raise RefusedForGood(answer)
            log.debug("%s: waiting for the server", name)
            await asyncio.sleep(LONGEST_RETRY_S * random.uniform(0.25, 0.5))


async def _greet(socket: ClientConnection, hello: wire.Hello) -> object:
    await socket.send(wire.encode_message(hello))
    return wire.decode_server_message(await asyncio.wait_for(socket.recv(), _ANSWER_WITHIN_S))


def _booted_at(welcome: wire.Welcome) -> float | None:
    """Return the server's time when `clock.now` was 0, or None if the server sent no time."""
    if isinstance(welcome.time, float):
        return welcome.time - clock.now()
    return None


class Uplink:
    """The connection that sends one stream's frames and its sensor's status."""

    def __init__(
        self,
        gateway: Gateway,
        stream: SpooledStream,
        *,
        name: str,
        loop: asyncio.AbstractEventLoop,
        contacts: Contacts,
    ) -> None:
        """Set up the uplink. Each time that the server accepts the stream, this is recorded in `contacts`."""
        self.stream = stream
        self.problem = ""
        """What keeps the sensor from delivering. The gateway is told whenever it changes."""
        self._gateway = gateway
        self._contacts = contacts
        self._name = name
        self._loop = loop
        self._news = asyncio.Event()
        self._retry_s = FIRST_RETRY_S
        self._last_logged = ""

    def wake(self) -> None:
        """Signal that the stream or the problem has changed. This may be called from any thread."""
        with contextlib.suppress(RuntimeError):  # The program is ending; the frames are in the spool.
            self._loop.call_soon_threadsafe(self._news.set)

    async def run(self) -> None:
        """Send until the stream is finished and fully acknowledged, and then remove it from the spool."""
        while not self._is_done():
            try:
                await self._converse()
            except ConnectionClosed:
                self._log_no_link("the connection was lost")
            except ssl.SSLCertVerificationError as error:
                hint = "SSL_CERT_FILE names an authority of your own"
                self._log_no_link(f"its certificate is not trusted: {error.verify_message}; {hint}")
            except (OSError, TimeoutError, WebSocketException) as error:
                self._log_no_link(str(error) or "no answer")
            if not self._is_done():
                # Jitter the delay, so that a room's sensors do not all retry at once.
                await asyncio.sleep(self._retry_s * random.uniform(0.5, 1))
                self._retry_s = min(2 * self._retry_s, LONGEST_RETRY_S)
        self.stream.remove()

    def _is_done(self) -> bool:
        return self.stream.is_finished and not self.stream.waiting

    async def _converse(self) -> None:
        """Connect once, say hello, and send frames until the stream is done or the connection ends."""
        info, began = self.stream.info, self.stream.began
        if began is None:
            raise ValueError("a stream must be dated before it is sent")
        async with self._gateway.connect() as socket:
            age_s = min(clock.now() - began, wire.MAX_AGE_S)
            token = self._gateway.token
            hello = wire.Hello(
                wire.PROTOCOL, token, info.key, info.channels, age_s, info.speed, wants_time=True
            )
            answer = await _greet(socket, hello)
            if isinstance(answer, wire.Refused):
                return self._on_refusal(answer)
            if isinstance(answer, wire.Welcome):
                await asyncio.to_thread(self._contacts.note, info.key, _booted_at(answer))
            listening = asyncio.create_task(self._listen(socket))
            listening.add_done_callback(lambda _: self._news.set())
            try:
                await self._send(socket, listening)
            except ConnectionClosed:
                await listening  # The listener may have received the reason for closing.
            finally:
                listening.cancel()

    async def _send(self, socket: ClientConnection, listening: asyncio.Task[None]) -> None:
        number, told = self.stream.first_waiting, ""
        awaited, awaited_since = None, 0.0
        while not self._is_done():
            self._news.clear()
            if listening.done():
                return listening.result()
            if self.problem != told:
                told = self.problem
                await socket.send(wire.encode_message(wire.Status(told[: wire.MAX_PROBLEM_LENGTH])))
            for frame in self.stream.read(number, self.stream.first_waiting + WINDOW - number):
                await socket.send(frame)
                number += 1
            oldest = self.stream.first_waiting
            if number <= oldest:
                await self._news.wait()
                continue
            # New frames also wake this loop, but only an acknowledgement restarts the timeout.
            if oldest != awaited:
                awaited, awaited_since = oldest, clock.now()
            async with asyncio.timeout(awaited_since + _ANSWER_WITHIN_S - clock.now()):
                await self._news.wait()

    async def _listen(self, socket: ClientConnection) -> None:
        while True:
            match wire.decode_server_message(await socket.recv()):
                case wire.Ack(sequence):
                    self.stream.acknowledge(sequence)
                    self._retry_s = FIRST_RETRY_S
                    self._news.set()
                case wire.Notice(recording=True):
                    self._log("recording")
                case wire.Notice(reason=reason):
                    self._log(f"connected, not recording: {reason}")
                case wire.Refused() as refused:
                    return self._on_refusal(refused)

    def _on_refusal(self, refused: wire.Refused) -> None:
        if not refused.retry:
            raise RefusedForGood(refused)
        self._log(f"refused for now ({refused.reason}); frames wait in the spool")

    def _log_no_link(self, cause: str) -> None:
        self._log(f"no link to the server ({cause}); frames wait in the spool")

    def _log(self, message: str) -> None:
        if message != self._last_logged:
            log.info("%s: %s", self._name, message)
        self._last_logged = message
