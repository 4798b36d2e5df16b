"""Chairs, dashboards and projectors, over real websockets. Each connects again when it is cut off."""

import asyncio
import contextlib
import json
import random
import time
from collections import Counter
from collections.abc import AsyncIterator, Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import msgspec
from websockets.asyncio.client import ClientConnection, connect
from websockets.exceptions import WebSocketException

from hibalis.core.wire import encode_frame
from hibalis.ingest.transport.uplink import FIRST_RETRY_S, LONGEST_RETRY_S, gateway_url
from tests.support.campus import Class
from tests.support.devices import hello
from tests.support.live import cookie_from

from .chairs import CHANNELS, frame_at

LOST = (WebSocketException, OSError)
_CONNECTING_PER_S = 100
_ACKNOWLEDGED_WITHIN_S = 60
_PAGE_RETRY_S = (0.3, 3.0)
"""A page's first and longest pause before it connects again."""


@dataclass
class Chair:
    greeting: dict[str, Any]
    began: float = 0.0
    sent_at: list[float] = field(default_factory=list)
    """When each frame's second ended, and so when it was due to leave."""
    acknowledged: int = 0
    shown: int = 0
    """How many of its seconds have reached the dashboard."""
    state: str = "offline"


async def listen_as_a_page(url: str, cookie: str, take: Callable[[Any], None]) -> None:
    """Hands each message of a page's socket to `take`, until it is cancelled."""
    retry_s, longest_s = _PAGE_RETRY_S
    while True:
        with contextlib.suppress(*LOST):
            async with connect(
                url.replace("http", "ws", 1),
                additional_headers={"cookie": cookie},
                proxy=None,
                max_size=None,
                ping_interval=None,  # Browsers send no pings.
            ) as socket:
                async for text in socket:
                    retry_s, _ = _PAGE_RETRY_S
                    take(msgspec.json.decode(text))
        await asyncio.sleep(retry_s)
        retry_s = min(2 * retry_s, longest_s)


class Load:
    """Each chair sends a frame for each second of signal, and keeps to its own phase of the second."""

    def __init__(self, *lectures: Class, speed: float = 1.0, gateways: Sequence[str] = ()) -> None:
        """The chairs are spread over the servers in `gateways`, which is by default the lectures' own."""
        self.lectures, self.speed = lectures, speed
        self.chairs = {
            member.student_id: Chair(hello(member.token, CHANNELS, speed=speed))
            for lecture in lectures
            for member in lecture.members
        }
        self.delays: list[tuple[float, float]] = []
        """When each frame left, and how long its reading (or a later one) took to reach the dashboard."""
        self.refusals: Counter[str] = Counter()
        self._gateways = [gateway_url(url) for url in gateways or [lectures[0].system.url]]
        self._stopping = False

    @contextlib.asynccontextmanager
    async def running(self, *, watched: bool = True, projected: bool = False) -> AsyncIterator[None]:
        """Yields once all have connected. At the end, frames whose reading never came count as late until then."""
        pages = [self._pages_of(lecture, projected=projected) for lecture in self.lectures if watched]
        watching = [asyncio.create_task(page) for page in pages]
        sending = [asyncio.create_task(self._run(*numbered)) for numbered in enumerate(self.chairs.values())]
        await asyncio.sleep(len(self.chairs) / _CONNECTING_PER_S + 2)
        try:
            yield
        finally:
            self._stopping = True
            await asyncio.wait_for(asyncio.gather(*sending), _ACKNOWLEDGED_WITHIN_S)
            await asyncio.sleep(2)
            for task in watching:
                task.cancel()
            for chair in self.chairs.values():
                self._count_shown(chair, len(chair.sent_at))

    async def _run(self, number: int, chair: Chair) -> None:
        """Keeps a chair connected, with the pauses that the wire protocol asks for."""
        await asyncio.sleep(number // _CONNECTING_PER_S + number * 0.618034 % 1)
        url, retry_s = self._gateways[number % len(self._gateways)], FIRST_RETRY_S
        while True:
            acknowledged_before = chair.acknowledged
            with contextlib.suppress(*LOST):
                async with connect(url, compression=None, proxy=None) as socket:
                    await self._stream(number, chair, socket)
            if self._stopping and chair.acknowledged == len(chair.sent_at):
                return
            self.refusals["connection lost"] += 1
            if chair.acknowledged > acknowledged_before:
                retry_s = FIRST_RETRY_S
            await asyncio.sleep(retry_s * random.uniform(0.5, 1))
            retry_s = min(2 * retry_s, LONGEST_RETRY_S)

    async def _stream(self, number: int, chair: Chair, socket: ClientConnection) -> None:
        chair.began = chair.began or time.time()
        await socket.send(json.dumps(chair.greeting | {"age_s": time.time() - chair.began}))
        sending = asyncio.create_task(self._send_frames(number, chair, socket))
        try:
            async for text in socket:
                message = msgspec.json.decode(text)
                if message["type"] == "ack":
                    chair.acknowledged = message["sequence"] + 1
                elif message["type"] == "refused":
                    self.refusals[message["reason"]] += 1
                if self._stopping and chair.acknowledged == len(chair.sent_at):
                    return
        finally:
            sending.cancel()

    async def _send_frames(self, number: int, chair: Chair, socket: ClientConnection) -> None:
        second = chair.acknowledged
        with contextlib.suppress(*LOST):
            while True:
                due_at = chair.began + (second + 1) / self.speed
                await asyncio.sleep(due_at - time.time())
                if second == len(chair.sent_at):
                    chair.sent_at.append(due_at)
                await socket.send(encode_frame(second, frame_at(number, second)))
                second += 1
                if self._stopping and second == len(chair.sent_at):
                    return

    async def _pages_of(self, lecture: Class, *, projected: bool) -> None:
        address = f"{lecture.system.url}/api/v1/sessions/{lecture.session_id}"
        cookie = await asyncio.to_thread(cookie_from, lecture.link)
        pages = [listen_as_a_page(f"{address}/live?timeline=tail", cookie, self._take_tiles)]
        if projected:
            pages.append(listen_as_a_page(f"{address}/projector?timeline=tail", cookie, lambda _: None))
        await asyncio.gather(*pages)

    def _take_tiles(self, message: dict[str, Any]) -> None:
        for tile in message["tiles"]:
            chair = self.chairs[tile["id"]]
            chair.state = tile["state"]
            if tile["at"]:  # The server may date a chair's start a little late, but hardly early.
                self._count_shown(chair, int((tile["at"] - chair.began + 0.01) * self.speed))

    def _count_shown(self, chair: Chair, seconds: int) -> None:
        now, due = time.time(), chair.sent_at[chair.shown : seconds]
        self.delays += [(sent_at, now - sent_at) for sent_at in due]
        chair.shown += len(due)
