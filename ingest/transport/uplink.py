"""Sends one spooled stream to the gateway, for as long as it takes."""

import asyncio
import contextlib
import logging
import random
import ssl
from typing import Any
from urllib.parse import urlsplit, urlunsplit

from websockets.asyncio.client import ClientConnection, connect
from websockets.exceptions import ConnectionClosed, WebSocketException

from ...core import wire
from ...core.errors import HibalisError
from .. import clock
from .spool import SpooledStream

log = logging.getLogger(__name__)

FIRST_RETRY_S = 0.25
LONGEST_RETRY_S = 4.0
WINDOW = 32
"""Frames sent and not yet acknowledged."""
_ANSWER_WITHIN_S = 15


class RefusedForGood(HibalisError):
    def __init__(self, refused: wire.Refused) -> None:
        super().__init__(f"the server refused this device: {refused.reason}")
        self.code = refused.code


def gateway_url(server: str) -> str:
    """From the address of the web pages, as people know it."""
    schemes = {"http": "ws", "https": "wss", "ws": "ws", "wss": "wss"}
    try:
        parts = urlsplit(server if "://" in server else f"http://{server}")
        if parts.scheme in schemes and parts.hostname and parts.port != 0:
            path = parts.path.rstrip("/").removesuffix(wire.PATH) + wire.PATH
            return urlunsplit((schemes[parts.scheme], parts.netloc, path, "", ""))
    except ValueError:
        pass
    raise HibalisError(f"{server!r} is no server address; it should look like http://127.0.0.1:8000")


class Uplink:
    def __init__(
        self,
        url: str,
        token: str,
        stream: SpooledStream,
        *,
        name: str,
        loop: asyncio.AbstractEventLoop,
        tls: ssl.SSLContext | None = None,
    ) -> None:
        self.stream = stream
        self.problem = ""
        """What keeps the sensor from delivering. The gateway is told whenever it changes."""
        self._url = url
        self._trust: dict[str, Any] = {"ssl": tls} if tls else {}
        self._token = token
        self._name = name
        self._loop = loop
        self._news = asyncio.Event()
        self._retry_s = FIRST_RETRY_S
        self._last_logged = ""

    def wake(self) -> None:
        """From any thread: the stream or the problem has changed."""
        with contextlib.suppress(RuntimeError):  # The program is ending; the frames are in the spool.
            self._loop.call_soon_threadsafe(self._news.set)

    async def run(self) -> None:
        """Returns when the stream is finished and all of it has been acknowledged."""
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
                await asyncio.sleep(self._retry_s * random.uniform(0.5, 1))  # A room must not knock in step.
                self._retry_s = min(2 * self._retry_s, LONGEST_RETRY_S)
        self.stream.remove()

    def _is_done(self) -> bool:
        return self.stream.is_finished and not self.stream.waiting

    async def _converse(self) -> None:
        info = self.stream.info
        async with connect(
            self._url,
            compression=None,
            proxy=None,
            open_timeout=5,
            ping_interval=5,
            close_timeout=1,
            **self._trust,
        ) as socket:
            age_s = min(clock.now() - self.stream.began, wire.MAX_AGE_S)
            hello = wire.Hello(wire.PROTOCOL, self._token, info.key, info.channels, age_s, info.speed)
            await socket.send(wire.encode_message(hello))
            answer = wire.decode_server_message(await asyncio.wait_for(socket.recv(), _ANSWER_WITHIN_S))
            if isinstance(answer, wire.Refused):
                return self._on_refusal(answer)
            listening = asyncio.create_task(self._listen(socket))
            listening.add_done_callback(lambda _: self._news.set())
            try:
                await self._send(socket, listening)
            except ConnectionClosed:
                await listening  # It may hold the reason.
            finally:
                listening.cancel()

    async def _send(self, socket: ClientConnection, listening: asyncio.Task[None]) -> None:
        number, told = self.stream.first_waiting, ""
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
            is_ack_due = number > self.stream.first_waiting
            if is_ack_due:
                async with asyncio.timeout(_ANSWER_WITHIN_S):
                    await self._news.wait()
            else:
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
