"""Gathers devices' messages, so that those of a whole hall are checked, stored and acknowledged together."""

import asyncio
import contextlib
import time
from collections.abc import Callable

from starlette.websockets import WebSocket, WebSocketDisconnect

MAX_MESSAGES = 32


class Gatherer:
    def __init__(self, gather_s: Callable[[], float]) -> None:
        self._gather_s = gather_s
        self._gathered: list[asyncio.Event] = []

    def set_with_the_batch(self, event: asyncio.Event) -> None:
        if not self._gathered:
            asyncio.get_running_loop().call_later(self._gather_s(), self._release)
        self._gathered.append(event)

    def _release(self) -> None:
        gathered, self._gathered = self._gathered, []
        for event in gathered:
            event.set()


class Inbox:
    """The waiting messages of one connection. None marks the connection's end."""

    def __init__(self, gatherer: Gatherer) -> None:
        self.has_backlog = True
        """A device that is catching up waits for nobody."""
        self.arrived_at = 0.0
        """The Unix time at which the newest message was read."""
        self._gatherer = gatherer
        self._messages: list[str | bytes | None] = []
        self._is_due = asyncio.Event()
        self._has_room = asyncio.Event()

    async def fill_from(self, socket: WebSocket) -> None:
        with contextlib.suppress(WebSocketDisconnect):
            while True:
                message = await receive(socket)  # Meanwhile `take` may put a new list in place.
                self._messages.append(message)
                self.arrived_at = time.time()
                if len(self._messages) >= MAX_MESSAGES:
                    self._is_due.set()
                    self._has_room.clear()
                    await self._has_room.wait()
                elif self.has_backlog:
                    self._is_due.set()
                elif len(self._messages) == 1:
                    self._gatherer.set_with_the_batch(self._is_due)
        self._messages.append(None)
        self._is_due.set()

    async def take(self) -> list[str | bytes | None]:
        """Waits until the batch is due, and returns its messages. There may be none."""
        await self._is_due.wait()
        self._is_due.clear()
        messages, self._messages = self._messages, []
        self._has_room.set()
        return messages


async def receive(socket: WebSocket) -> str | bytes:
    message = await socket.receive()
    if message["type"] == "websocket.disconnect":
        raise WebSocketDisconnect
    text = message.get("text")
    return message["bytes"] if text is None else text
