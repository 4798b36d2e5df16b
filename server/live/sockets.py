"""The websockets on which pages are sent what changes."""

import asyncio
import contextlib
import time
from collections.abc import AsyncGenerator, Callable
from typing import Generic, TypeVar

from fastapi import APIRouter, WebSocket

from ...store import audit
from ...store.db.connection import Db
from ...store.models.bins import BIN_S
from ...store.privacy.student_status import StudentStatus
from ...store.seating import joining
from ..api.dependencies import named_student
from ..auth.access import JOIN_COOKIE, account_of, own_session, remote_session, student_of
from ..http.schemas import Id
from ..services import services_of
from .detail import detail_messages, stored_detail
from .socket_sending import send_to_staff, send_while_allowed
from .views import HEARTBEAT_S, ClassView, LecturerView, Message, ProjectorView, RemoteView, StudentView

router = APIRouter()
State = TypeVar("State")
Messages = AsyncGenerator[Message, None]
_DETAIL_RECHECK_S = 2
"""A student's withdrawal must end the view of their signal this soon."""
_TIMER_SLACK_S = 0.01
"""A timer may fire a little early, and that must not count as the time before its beat."""


class _Latest(Generic[State]):
    """Hands the newest state from the task that follows the database to the task that sends."""

    def __init__(self) -> None:
        self.state: State | None = None
        self.has_changed = asyncio.Event()

    async def follow(self, states: AsyncGenerator[State, None]) -> None:
        async with contextlib.aclosing(states):
            async for state in states:
                self.state = state
                self.has_changed.set()

    async def after_heartbeat(self) -> State | None:
        """Returns the state at the next heartbeat, or as soon as it changes.

        All sockets beat at the same moment, so a hall's phones wake the server once a second, and not each by itself.
        """
        until_beat_s = HEARTBEAT_S - (time.monotonic() + _TIMER_SLACK_S) % HEARTBEAT_S + _TIMER_SLACK_S
        beat = asyncio.get_running_loop().call_later(until_beat_s, self.has_changed.set)
        try:
            await self.has_changed.wait()
        finally:
            beat.cancel()
        self.has_changed.clear()
        return self.state


@router.websocket("/api/v1/sessions/{session_id}/live")
async def live_class(socket: WebSocket, session_id: Id) -> None:
    def check(db: Db) -> int:
        account = account_of(db, socket)
        audit.record(db, account, "viewed_class", session_id=own_session(db, account, session_id).id)
        return session_id

    await _send_class(socket, check, LecturerView)


@router.websocket("/api/v1/sessions/{session_id}/projector")
async def live_projector(socket: WebSocket, session_id: Id) -> None:
    await _send_class(
        socket, lambda db: own_session(db, account_of(db, socket), session_id).id, ProjectorView
    )


@router.websocket("/api/v1/sessions/{session_id}/glance")
async def live_glance(socket: WebSocket, session_id: Id) -> None:
    await _send_class(socket, lambda db: own_session(db, account_of(db, socket), session_id).id, RemoteView)


@router.websocket("/api/v1/remote/live")
async def live_remote(socket: WebSocket) -> None:
    await _send_class(socket, lambda db: remote_session(db, socket).id, RemoteView)


async def _send_class(socket: WebSocket, check: Callable[[Db], int], view_of: type[ClassView]) -> None:
    async def messages(session_id: int) -> Messages:
        async with services_of(socket).hub.watch(session_id) as watched:
            view = view_of(watched.classroom, takes_tails=socket.query_params.get("timeline") == "tail")
            while True:
                if message := view.next_message():
                    yield message
                await watched.next_tick()

    await send_to_staff(socket, check, messages)


@router.websocket("/api/v1/sessions/{session_id}/students/{student_id}/live")
async def live_detail(socket: WebSocket, session_id: Id, student_id: Id) -> None:
    unsent: list[Message] = []
    history_due_at = 0.0

    def check(db: Db) -> None:
        """Each check also reads what the view shows from the database."""
        nonlocal history_due_at
        account = account_of(db, socket)
        session = own_session(db, account, session_id)
        student = named_student(db, session, student_id)
        audit.record(db, account, "viewed_student", session_id=session_id, student_id=student_id)
        if with_history := time.monotonic() >= history_due_at:
            history_due_at = time.monotonic() + BIN_S
        unsent[:] = [stored_detail(db, session, student, with_history=with_history)]

    async def messages(_: None) -> Messages:
        async with contextlib.aclosing(
            detail_messages(services_of(socket).bus, session_id, student_id)
        ) as passing:
            async for message in passing:
                yield message | (unsent.pop() if unsent else {})

    await send_to_staff(socket, check, messages, recheck_s=_DETAIL_RECHECK_S)


@router.websocket("/api/v1/student/live")
async def live_student(socket: WebSocket) -> None:
    services, latest = services_of(socket), _Latest[StudentStatus]()

    async def watch(student_id: int) -> None:
        await latest.follow(services.phones.status_of(student_id, socket.state.credential_id))

    async def messages(student_id: int) -> Messages:
        told, watched_id, view = None, None, None
        async with contextlib.AsyncExitStack() as watching:
            while True:
                status = await latest.after_heartbeat()
                if status and status.session_id != watched_id:
                    await watching.aclose()
                    watched_id, view = status.session_id, None
                    if watched_id:
                        watched = await watching.enter_async_context(services.hub.watch(watched_id))
                        watched.phones.add(latest.has_changed)
                        watching.callback(watched.phones.discard, latest.has_changed)
                        view = StudentView(watched.classroom, student_id)
                message = (view and view.next_message()) or {
                    "now": time.time(),
                    "session": None,
                    "source": None,
                }
                if status and status != told:
                    message |= {"claim": status.claim, "consents": status.consents, "jobs": status.jobs}
                    told = status
                if status:
                    yield message

    await send_while_allowed(socket, lambda db: student_of(db, socket).id, messages, watch=watch)


@router.websocket("/api/v1/join/live")
async def live_join_request(socket: WebSocket) -> None:
    """Tells someone who has asked to join what the lecturer decides."""
    latest = _Latest[str]()

    def check(db: Db) -> int:
        asked = joining.request_with(db, socket.cookies.get(JOIN_COOKIE, ""))
        # Without a request, the socket closes as it does when a request is gone.
        socket.state.credential_id = asked.digest if asked else ""
        return asked.id if asked else 0

    async def watch(request_id: int) -> None:
        await latest.follow(services_of(socket).phones.join_request(request_id))

    async def messages(_: int) -> Messages:
        while True:
            yield {"now": time.time(), "status": await latest.after_heartbeat() or "waiting"}

    await send_while_allowed(socket, check, messages, watch=watch)
