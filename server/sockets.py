"""The websockets: devices in, dashboards out."""

import asyncio
import contextlib
import time
from collections import Counter
from collections.abc import AsyncGenerator, AsyncIterator, Callable, Iterator
from typing import cast

import msgspec
from fastapi import APIRouter, HTTPException, WebSocket, WebSocketDisconnect

from ..core import wire
from ..core.bus import BUS_ERRORS
from ..store import audit
from ..store.database import DATABASE_ERRORS, Db
from ..store.sessions import running_session_id
from . import metrics
from .access import account_of, is_same_origin, own_session, remote_session, student_of
from .api.sessions import named_student
from .api.shapes import Id
from .live.classroom import Classroom
from .live.detail import detail_messages
from .live.views import HEARTBEAT_S, LecturerView, Message, ProjectorView, StudentView, View
from .services import services_of

router = APIRouter()

MAX_SOCKETS_PER_SIGN_IN = 20
_open_sockets = Counter[int]()
_RECHECK_S = 2
_STUDENT_RECHECK_S = 5
_NOT_ALLOWED, _TRY_AGAIN_LATER = 1008, 1013


@router.websocket(wire.PATH)
async def ingest(socket: WebSocket) -> None:
    await services_of(socket).gateway.serve(socket)


@router.websocket("/api/v1/sessions/{session_id}/live")
async def live_class(socket: WebSocket, session_id: Id) -> None:
    def check(db: Db) -> None:
        account = account_of(db, socket)
        audit.record(db, account, "viewed_class", session_id=own_session(db, account, session_id).id)

    await _send_while_allowed(socket, check, _class_messages(socket, session_id, LecturerView))


@router.websocket("/api/v1/sessions/{session_id}/projector")
async def live_projector(socket: WebSocket, session_id: Id) -> None:
    def check(db: Db) -> None:
        own_session(db, account_of(db, socket), session_id)

    await _send_while_allowed(socket, check, _class_messages(socket, session_id, ProjectorView))


@router.websocket("/api/v1/remote/live")
async def live_remote(socket: WebSocket) -> None:
    session_id = 0

    def check(db: Db) -> None:
        nonlocal session_id
        session_id = remote_session(db, socket).id

    async def messages() -> AsyncIterator[Message]:
        watched = cast(AsyncGenerator[Message, None], _class_messages(socket, session_id, ProjectorView))
        async with contextlib.aclosing(watched):
            async for message in watched:
                yield message

    await _send_while_allowed(socket, check, messages())


@router.websocket("/api/v1/sessions/{session_id}/students/{student_id}/live")
async def live_detail(socket: WebSocket, session_id: Id, student_id: Id) -> None:
    def check(db: Db) -> None:
        account = account_of(db, socket)
        named_student(db, own_session(db, account, session_id), student_id)
        audit.record(db, account, "viewed_student", session_id=session_id, student_id=student_id)

    await _send_while_allowed(socket, check, detail_messages(services_of(socket).bus, session_id, student_id))


@router.websocket("/api/v1/student/live")
async def live_student(socket: WebSocket) -> None:
    student_id, session_id = 0, None

    def check(db: Db) -> None:
        nonlocal student_id, session_id
        student = student_of(db, socket)
        student_id = student.id
        session_id = running_session_id(db, student)

    async def messages() -> AsyncIterator[Message]:
        while True:
            if watched_id := session_id:
                async with services_of(socket).hub.watch(watched_id) as watched:
                    view = StudentView(watched.classroom, student_id)
                    while watched_id == session_id and (message := view.next_message()):
                        yield message
                        await asyncio.sleep(HEARTBEAT_S)
            yield {"now": time.time(), "session": None, "source": None}
            await asyncio.sleep(HEARTBEAT_S)

    await _send_while_allowed(socket, check, messages(), recheck_s=_STUDENT_RECHECK_S)


async def _class_messages(
    socket: WebSocket, session_id: int, view_of: Callable[[Classroom], View]
) -> AsyncIterator[Message]:
    async with services_of(socket).hub.watch(session_id) as watched:
        view = view_of(watched.classroom)
        while True:
            if message := view.next_message():
                yield message
            await watched.next_tick()


@contextlib.contextmanager
def _counted(credential_id: int) -> Iterator[None]:
    _open_sockets[credential_id] += 1
    try:
        with metrics.VIEWERS.track_inprogress():
            yield
    finally:
        _open_sockets[credential_id] -= 1
        if not _open_sockets[credential_id]:
            del _open_sockets[credential_id]


def _is_own_page(socket: WebSocket) -> bool:
    return "origin" in socket.headers and is_same_origin(socket)


async def _send_while_allowed(
    socket: WebSocket,
    check: Callable[[Db], None],
    messages: AsyncIterator[Message],
    *,
    recheck_s: float = _RECHECK_S,
) -> None:
    """`check` raises HTTPException to refuse. It is asked again and again, so signing out ends the socket."""
    database = services_of(socket).database

    async def send() -> None:
        # Nothing queues up behind a slow browser: its next message is made when it can take one.
        async with contextlib.aclosing(cast(AsyncGenerator[Message, None], messages)):
            async for message in messages:
                await socket.send_text(msgspec.json.encode(message).decode())

    async def keep_checking() -> None:
        while True:
            await asyncio.sleep(recheck_s)
            with contextlib.suppress(*DATABASE_ERRORS):
                await database.run(check)

    async def until_closed() -> None:
        while (await socket.receive())["type"] != "websocket.disconnect":
            pass

    tasks: list[asyncio.Future[None]] = []
    code = _TRY_AGAIN_LATER
    try:
        if not is_same_origin(socket):
            raise HTTPException(403)
        await database.run(check)
        if _open_sockets[socket.state.credential_id] < MAX_SOCKETS_PER_SIGN_IN:
            with _counted(socket.state.credential_id):
                await socket.accept()
                tasks = [asyncio.ensure_future(work()) for work in (send, keep_checking, until_closed)]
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
            await (
                socket.accept()
            )  # A browser hides a refused handshake from its page, which would try for ever.
        await socket.close(code)
