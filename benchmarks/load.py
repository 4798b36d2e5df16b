"""A hall of chairs and a dashboard, over real websockets."""

import asyncio
import contextlib
import json
import time
from collections import Counter
from collections.abc import AsyncIterator
from dataclasses import dataclass, field

import msgspec
from websockets.asyncio.client import connect
from websockets.exceptions import WebSocketException

from hibalis.core.wire import encode_frame
from hibalis.ingest.transport.uplink import gateway_url
from tests.support.campus import Class
from tests.support.devices import hello
from tests.support.live import cookie_from

from .chairs import CHANNELS, frame_at

_CONNECTING_PER_S = 100
_ACKNOWLEDGED_WITHIN_S = 60


@dataclass
class Chair:
    began: float = 0.0
    sent_at: list[float] = field(default_factory=list)
    acknowledged: int = 0
    shown: int = 0
    """How many of its seconds have reached the dashboard."""


class Load:
    """Each chair sends a frame for each second of signal, and keeps to its own phase of the second."""

    def __init__(self, lecture: Class, speed: float = 1.0) -> None:
        self.lecture, self.speed = lecture, speed
        self.chairs = {member.student_id: Chair() for member in lecture.members}
        self.delays: list[tuple[float, float]] = []
        """When each frame left, and how long its reading (or a later one) took to reach the dashboard."""
        self.refusals: Counter[str] = Counter()
        self._stopping = False

    @contextlib.asynccontextmanager
    async def running(self, *, watched: bool = True) -> AsyncIterator[None]:
        """Yields once all have connected. At the end, frames whose reading never came count as late until then."""
        watching = asyncio.create_task(self._watch() if watched else asyncio.sleep(0))
        sending = [asyncio.create_task(self._send(number)) for number in range(len(self.chairs))]
        await asyncio.sleep(len(self.chairs) / _CONNECTING_PER_S + 2)
        try:
            yield
        finally:
            self._stopping = True
            await asyncio.gather(*sending)
            await asyncio.sleep(2)
            watching.cancel()
            for chair in self.chairs.values():
                self._count_shown(chair, len(chair.sent_at))

    async def _send(self, number: int) -> None:
        member = self.lecture.members[number]
        chair = self.chairs[member.student_id]
        await asyncio.sleep(number // _CONNECTING_PER_S + number * 0.618034 % 1)
        try:
            async with connect(gateway_url(self.lecture.system.url), compression=None, proxy=None) as socket:
                chair.began = time.time()
                await socket.send(json.dumps(hello(member.token, CHANNELS, speed=self.speed)))

                async def listen() -> None:
                    with contextlib.suppress(WebSocketException):
                        async for text in socket:
                            message = msgspec.json.decode(text)
                            chair.acknowledged += message["type"] == "ack"
                            if message["type"] == "refused":
                                self.refusals[message["reason"]] += 1

                listening = asyncio.create_task(listen())
                while not (self._stopping or listening.done()):
                    second = len(chair.sent_at)
                    await asyncio.sleep(chair.began + (second + 1) / self.speed - time.time())
                    chair.sent_at.append(time.time())
                    await socket.send(encode_frame(second, frame_at(number, second)))
                async with asyncio.timeout(_ACKNOWLEDGED_WITHIN_S):
                    while chair.acknowledged < len(chair.sent_at) and not listening.done():  # noqa: ASYNC110
                        await asyncio.sleep(0.1)
        except (WebSocketException, OSError):
            del chair.sent_at[chair.acknowledged :]
            self.refusals["connection lost"] += 1

    async def _watch(self) -> None:
        url = f"{self.lecture.system.url.replace('http', 'ws', 1)}/api/v1/sessions/{self.lecture.session_id}/live"
        headers = {"cookie": cookie_from(self.lecture.link)}
        async with connect(url, additional_headers=headers, proxy=None, max_size=None) as socket:
            async for text in socket:
                for tile in msgspec.json.decode(text)["tiles"]:
                    chair = self.chairs[tile["id"]]
                    if tile[
                        "at"
                    ]:  # The server's idea of when the chair began is a little later than the truth.
                        self._count_shown(chair, int((tile["at"] - chair.began) * self.speed + 0.001))

    def _count_shown(self, chair: Chair, seconds: int) -> None:
        now, due = time.time(), chair.sent_at[chair.shown : seconds]
        self.delays += [(sent_at, now - sent_at) for sent_at in due]
        chair.shown += len(due)
