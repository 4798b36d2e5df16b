"""Sends messages on a browser's websocket for as long as its viewer is allowed to see them."""

import asyncio
import contextlib
import random
from collections import Counter
from collections.abc import AsyncGenerator, Awaitable, Callable, Iterator
from typing import TypeVar

import msgspec
from fastapi import HTTPException, WebSocket, WebSocketDisconnect

from ...core import topics
from ...core.bus.connection import BUS_ERRORS
from ...store.db.connection import DATABASE_ERRORS, Db
from ..auth.access import is_same_origin
from ..monitoring import metrics
from ..services import queue_of, services_of
from .views import Message

Granted = TypeVar("Granted")

MAX_SOCKETS_PER_SIGN_IN = 20
_RECHECK_S = 10
"""Changes are announced. This is for a sign-in that expires, and for an announcement that got lost."""
_NOT_ALLOWED, _TRY_AGAIN_LATER = 1008, 1013
_open_sockets = Counter[object]()


async def send_to_staff(
    socket: WebSocket,
    check: Callable[[Db], Granted],
    messages: Callable[[Granted], AsyncGenerator[Message, None]],
    *,
    recheck_s: float = _RECHECK_S,
) -> None:
    """Sends `messages`, and repeats `check` whenever the staff's access changes, so that signing out ends the socket.

    Without such a change, it is repeated within `recheck_s`.
    """

    async def keep_checking(_: Granted) -> None:
        while True:
            # At random, or screens that were opened together would hold up all tiles at once.
            await changed.wait(recheck_s * random.uniform(0.8, 1))
            with contextlib.suppress(*DATABASE_ERRORS):
                await queue_of(socket).run(check)

    with services_of(socket).changes.listen(topics.STAFF_ACCESS) as changed:
        await send_while_allowed(socket, check, messages, watch=keep_checking)


async def send_while_allowed(
    socket: WebSocket,
    check: Callable[[Db], Granted],
    messages: Callable[[Granted], AsyncGenerator[Message, None]],
    *,
    watch: Callable[[Granted], Awaitable[None]],
) -> None:
    """Sends `messages` until the browser leaves or loses its right to them.

    `check` raises HTTPException to refuse, and what it returns is passed on. `watch` then runs for as long as the
    right holds.
    """

    async def refuse_after_watching(granted: Granted) -> None:
        await watch(granted)
        raise HTTPException(403)

    tasks: list[asyncio.Future[None]] = []
    code = _TRY_AGAIN_LATER
    try:
        if not is_same_origin(socket):
            raise HTTPException(403)
        granted = await queue_of(socket).run(check)
        if _open_sockets[socket.state.credential_id] < MAX_SOCKETS_PER_SIGN_IN:
            with _counted(socket.state.credential_id):
                await socket.accept()
                work = (
                    _send(socket, messages(granted)),
                    refuse_after_watching(granted),
                    _until_closed(socket),
                )
                tasks = [asyncio.ensure_future(each) for each in work]
                finished, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
                for task in finished:
                    task.result()
    except HTTPException:
        code = _NOT_ALLOWED
    except (WebSocketDisconnect, RuntimeError, *DATABASE_ERRORS, *BUS_ERRORS):
        pass
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
    with contextlib.suppress(WebSocketDisconnect, RuntimeError):
        if code == _NOT_ALLOWED and not tasks and _is_own_page(socket):
            # A browser hides a refused handshake from its page, which would try for ever.
            await socket.accept()
        await socket.close(code)


async def _send(socket: WebSocket, messages: AsyncGenerator[Message, None]) -> None:
    """Sends each message as JSON.

    Nothing queues up behind a slow browser: its next message is made when it can take one.
    """
    async with contextlib.aclosing(messages):
        async for message in messages:
            await socket.send_text(msgspec.json.encode(message).decode())


async def _until_closed(socket: WebSocket) -> None:
    while (await socket.receive())["type"] != "websocket.disconnect":
        pass


@contextlib.contextmanager
def _counted(sign_in: object) -> Iterator[None]:
    _open_sockets[sign_in] += 1
    try:
        with metrics.VIEWERS.track_inprogress():
            yield
    finally:
        _open_sockets[sign_in] -= 1
        if not _open_sockets[sign_in]:
            del _open_sockets[sign_in]


def _is_own_page(socket: WebSocket) -> bool:
    return "origin" in socket.headers and is_same_origin(socket)
