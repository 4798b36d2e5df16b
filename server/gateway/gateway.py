"""Speaks the wire protocol with every connected device."""

import asyncio
import contextlib
import time
from itertools import chain

from starlette.websockets import WebSocket, WebSocketDisconnect, WebSocketState

from ...core import topics, wire
from ...core.bus.batching import gather_s, refresh_s
from ...core.bus.connection import BUS_ERRORS, Bus
from ...core.frames import Frame
from ...core.wire import Refusal
from ...store.db.connection import DATABASE_ERRORS, Database, why_unavailable
from ...store.signal import admission, stream_handover
from ..background.capacity import Capacity
from ..background.changes import Changes
from ..http.query_batcher import QueryBatcher
from ..monitoring import metrics
from .connection import Link, Openings
from .dating import DATING_FOR_S, earlier_start
from .inbox import Gatherer, Inbox, receive

HELLO_WITHIN_S = 10
MAX_HELLO_BYTES = 32 * 1024
MAX_LINKS_PER_DEVICE = 4
MAX_AWAITING_HELLO = 2000
_BACKLOG_S = 1.5
"""A frame that is this late is part of a backlog."""
_OVERLAP_S = 3.0
_MARK_SEEN_S = 1.4
"""The least time between two notes that the devices are connected, however often the seating changes."""
_REVOKED = "the token was revoked; an admin can issue a new one"
_OWN_TOKEN_ENDED = "the token has ended with its session, its sign-in or the consent to recording"
_POLICY_VIOLATION, _TRY_AGAIN_LATER = 1008, 1013


class Gateway:
    def __init__(
        self, bus: Bus, database: Database, changes: Changes, capacity: Capacity, *, max_devices: int
    ) -> None:
        self._bus = bus
        self._database = database
        self._changes = changes
        self._changed = changes.subscribe(topics.SIGNAL)
        self._max_devices = max_devices
        self._changes_followed = 0
        self._refreshed = asyncio.Event()
        self._links: dict[int, list[Link]] = {}
        self._problems: dict[int, str] = {}
        self._marked_seen_at = 0.0
        self._capacity = capacity
        self._awaiting_hello = 0
        self._gatherer = Gatherer(lambda: gather_s(len(self._links)))
        self._admissions = QueryBatcher(database, admission.admit)
        self._backdatings = QueryBatcher(database, admission.backdate)
        self._openings: Openings = QueryBatcher(database, admission.open_recordings)
        self._being_recorded = QueryBatcher(database, admission.are_being_recorded)
        metrics.DEVICES.set_function(lambda: len(self._links))

    async def serve(self, socket: WebSocket) -> None:
        opened_at = time.time()
        await socket.accept()
        with contextlib.suppress(WebSocketDisconnect):
            try:
                await self._converse(socket, opened_at)
            except Refusal as refusal:
                metrics.REFUSALS.labels(refusal.message.code).inc()
                with contextlib.suppress(RuntimeError):  # It may have hung up already.
                    await socket.send_text(wire.encode_message(refusal.message))
                    code = _TRY_AGAIN_LATER if refusal.message.retry else _POLICY_VIOLATION
                    await socket.close(code, refusal.message.code)
            except RuntimeError:
                # Else it hung up as it was being answered.
                if socket.client_state != WebSocketState.DISCONNECTED:
                    raise

    async def keep_current(self) -> None:
        """Follows tokens, seats and consent. Without Postgres the last word holds, until a change is announced."""
        while True:
            await self._changed.wait(refresh_s(len(self._links)))
            changes_seen = self._changed.count
            try:
                await self.refresh()
            except DATABASE_ERRORS as error:
                if changes_seen != self._changes_followed:
                    # Another server can still reach it. Frames wait in their spools until we know whose they are.
                    self._refuse_everyone(why_unavailable(error))
            self._changes_followed = changes_seen
            self._refreshed.set()
            self._refreshed.clear()

    async def _catch_up(self) -> None:
        """Waits until every announced change has been read.

        A frame that comes after a move or a withdrawal must not be attributed by the seating from before it.
        """
        changes_seen = self._changed.count
        while self._changes_followed < changes_seen:
            await self._refreshed.wait()

    def _all_links(self) -> list[Link]:
        return list(chain(*self._links.values()))

    def _refuse_everyone(self, reason: str) -> None:
        for link in self._all_links():
            if link.refusal is None:
                link.refusal = Refusal("unavailable", reason)

    async def refresh(self) -> None:
        links = self._all_links()
        if not links:
            return
        asked = [(link.stream, link.settled_until) for link in links]
        found = await self._database.run(admission.spans_of, asked)
        for link, spans in zip(links, found, strict=True):
            link.spans = spans or []
            if spans is None:
                link.refusal = Refusal("bad_token", _OWN_TOKEN_ENDED if link.stream.is_own else _REVOKED)
        await self._settle_turns(links)
        newest_last = sorted(links, key=lambda link: link.stream.started_at)
        problems = {link.stream.device_id: link.problem for link in newest_last}
        faulty = {device_id: problem for device_id, problem in problems.items() if problem}
        if faulty != self._problems or time.monotonic() > self._marked_seen_at + _MARK_SEEN_S:
            await self._database.run(admission.mark_seen, problems)
            self._marked_seen_at = time.monotonic()
        if faulty != self._problems:  # So that a tile has its reason by the time it goes offline.
            self._problems = faulty
            self._changes.announce({topics.EVERY_SESSION})

    async def _settle_turns(self, links: list[Link]) -> None:
        personal = [link for link in links if link.stream.is_own]
        if not personal:
            return
        furthest_last = sorted(personal, key=lambda link: link.kept_until)
        kept_until = {link.stream.stream_id: link.kept_until for link in furthest_last}
        found = await self._database.run(stream_handover.settle, kept_until)
        for link in personal:
            link.narrow_turn(found.get(link.stream.stream_id, stream_handover.ValidSpan()))

    async def _take_over(self, link: Link) -> None:
        """Lets a student's newest own sensor replace their earlier ones.

        Those stop first, so that what they have stored is final when the handover is worked out.
        """
        links = list(self._links[link.stream.device_id])
        for other in links:
            if other.stream.started_at < link.stream.started_at:
                other.narrow_turn(stream_handover.ValidSpan(ended_at=link.stream.started_at))
        await self._settle_turns(links)

    async def _converse(self, socket: WebSocket, opened_at: float) -> None:
        try:
            hello = wire.decode_hello(await self._await_hello(socket))
            if isinstance(hello.recall, list):
                return await self._answer_recall(socket, hello.token, hello.recall)
            link = await self._admit(hello, opened_at)
            try:
                if link.stream.is_own:
                    await self._take_over(link)
                welcome = wire.Welcome()
                if hello.wants_time:
                    welcome.time = time.time()
                await socket.send_text(wire.encode_message(welcome))
                # As a task of its own, it wakes for a frame without passing through every middleware.
                await asyncio.create_task(self._relay(socket, link))
            finally:
                with contextlib.suppress(*DATABASE_ERRORS):
                    await self._settle_turns([link])
                own = self._links[link.stream.device_id]
                own.remove(link)
                if not own:
                    del self._links[link.stream.device_id]
        except DATABASE_ERRORS as error:
            raise Refusal("unavailable", why_unavailable(error)) from None
        except BUS_ERRORS:
            raise Refusal("unavailable", "the server cannot store frames just now") from None

    async def _await_hello(self, socket: WebSocket) -> str:
        if self._awaiting_hello >= MAX_AWAITING_HELLO:
            raise Refusal("full", f"{MAX_AWAITING_HELLO} connections have yet to say hello")
        self._awaiting_hello += 1
        try:
            first = await asyncio.wait_for(receive(socket), HELLO_WITHIN_S)
        except TimeoutError:
            raise Refusal("bad_hello", f"no hello came within {HELLO_WITHIN_S} s") from None
        finally:
            self._awaiting_hello -= 1
        if not isinstance(first, str) or len(first) > MAX_HELLO_BYTES:
            raise Refusal(
                "bad_hello", f"the first message must be a hello: JSON text of up to {MAX_HELLO_BYTES} bytes"
            )
        return first

    async def _answer_recall(self, socket: WebSocket, token: str, keys: list[str]) -> None:
        streams = await self._database.run(admission.recall, token, keys)
        await socket.send_text(wire.encode_message(wire.Welcome(time=time.time(), streams=streams)))
        await socket.close()

    async def _admit(self, hello: wire.Hello, opened_at: float) -> Link:
        changes_seen, heard_at = self._changed.count, time.time()
        verdict = await self._admissions.ask(
            admission.Greeting(hello, heard_at, waited_s=heard_at - opened_at)
        )
        if isinstance(verdict, Refusal):
            raise verdict
        stream, spans = verdict
        shortage = self._capacity.shortage
        # One that was already being recorded keeps its place, so that a class can come back after a fault.
        if shortage and not await self._being_recorded.ask(stream.device_id):
            raise Refusal("full", shortage)
        own = self._links.get(stream.device_id, [])
        if not own and len(self._links) >= self._max_devices:
            raise Refusal("full", f"the server is at its limit of {self._max_devices} devices")
        for earlier in own:
            if earlier.stream.stream_id == stream.stream_id:
                earlier.refusal = Refusal("unavailable", "a newer connection has taken over this stream")
        if sum(earlier.refusal is None for earlier in own) >= MAX_LINKS_PER_DEVICE:
            raise Refusal("full", f"a device may have {MAX_LINKS_PER_DEVICE} connections at a time")
        link = Link(stream, spans, self._bus, self._openings)
        self._links.setdefault(stream.device_id, []).append(link)
        if self._changed.count != changes_seen:  # Its spans may have been read just before that change.
            self._changed.wake()
        return link

    async def _relay(self, socket: WebSocket, link: Link) -> None:
        told = None
        inbox = Inbox(self._gatherer)
        reading = asyncio.create_task(inbox.fill_from(socket))
        try:
            while True:
                if link.notice != told:
                    told = link.notice
                    await socket.send_text(wire.encode_message(told))
                messages = await inbox.take()
                await self._take(socket, link, messages, inbox.arrived_at)
                inbox.has_backlog = link.late_s > _BACKLOG_S
        finally:
            reading.cancel()

    async def _take(
        self, socket: WebSocket, link: Link, messages: list[str | bytes | None], arrived_at: float
    ) -> None:
        """Checks, stores and acknowledges a batch of messages, of which the last came at `arrived_at`.

        Batches go one at a time: if a later frame were stored and an earlier one not, the resent frame would pass
        for a duplicate.
        """
        await self._catch_up()
        if link.refusal:
            raise link.refusal
        if self._capacity.is_disk_full:
            raise Refusal("unavailable", "the server's disk is full")
        sequences, frames = [], []
        ending = None
        for message in messages:
            try:
                if message is None:
                    raise WebSocketDisconnect
                if isinstance(message, str):
                    link.problem = link.checker.check_status(message, time.time())
                    continue
                sequence, frame = link.checker.check(message, time.time())
                if not link.stream.is_own:
                    self._refuse_shared_token(link, frame)
            except (Refusal, WebSocketDisconnect) as error:
                ending = error  # The frames before it still count.
                break
            sequences.append(sequence)
            frames.append(frame)
        if frames and arrived_at < link.connected_at + DATING_FOR_S:
            await self._correct_date(link, frames[-1], arrived_at)
        began = time.monotonic()
        await link.forward(frames)
        metrics.STORE_SECONDS.observe(time.monotonic() - began)
        metrics.FRAMES.inc(len(frames))
        has_hung_up = None in messages
        if not has_hung_up:
            for sequence in sequences:
                await socket.send_text(wire.encode_message(wire.Ack(sequence)))
        if ending:
            raise ending

    async def _correct_date(self, link: Link, frame: Frame, arrived_at: float) -> None:
        if started_at := earlier_start(link.checker, frame, arrived_at):
            await self._backdatings.ask((link.stream.stream_id, started_at))
            link.backdate(started_at)

    def _refuse_shared_token(self, link: Link, frame: Frame) -> None:
        """Refuses a second sensor that runs with the same token, which would mix two people's signal.

        The one that began first keeps it.
        """
        for other in self._links[link.stream.device_id]:
            is_older = other.stream.started_at < link.stream.started_at and other.refusal is None
            ran_on = other.latest_at > link.stream.started_at + _OVERLAP_S
            if is_older and ran_on and link.checker.taken_between(frame)[0] < other.latest_at + _OVERLAP_S:
                raise Refusal("in_use", "another running sensor is using this token; each needs its own")
