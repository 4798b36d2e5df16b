"""A hall comes through the door: python -m benchmarks.arrival [PHONES]

A fresh `hibalis serve`, a lecture with free seating, chairs that stream, and 20 students who are seated already.
Then, within 2 s and from one address, 300 phones do what a newcomer's page does: join by the projector's code, wait
to be admitted, consent, claim a chair, open their page and its socket, and answer a check-in. The lecturer admits
whoever waits, and sets a marker every second. The peer is the newest release, whose pages poll where today's listen.
"""

import asyncio
import contextlib
import json
import re
import sys
import tempfile
import time
from collections import Counter
from collections.abc import AsyncIterator
from pathlib import Path
from typing import Any

import httpx
import numpy as np
import uvloop
from websockets.asyncio.client import ClientConnection, connect
from websockets.exceptions import WebSocketException

from hibalis.cli.running import allow_many_files
from tests.support.campus import Class, Member
from tests.support.live import cookie_from
from tests.support.released import LATEST, Released
from tests.support.system import System

from .chairs import prepared
from .hall import class_in
from .load import Load
from .measuring import machine, row

_SEATED_ALREADY = 20
_ARRIVING_WITHIN_S = 2
_GIVING_UP_AFTER_S = 90
_POLL_S = 2
_TLS = httpx.create_ssl_context()
_LOST = (httpx.HTTPError, WebSocketException, OSError)


class Browser:
    """Keeps cookies and the page's CSRF token, and counts the status of each answer."""

    def __init__(self, url: str, statuses: Counter[int], **headers: str) -> None:
        self.url, self._statuses = url, statuses
        self.http = httpx.AsyncClient(base_url=url, headers=headers, timeout=None, verify=_TLS)

    async def send(self, method: str, path: str, body: object = None) -> httpx.Response:
        answer = await self.http.request(method, path, json=body)
        self._statuses[answer.status_code] += 1
        return answer.raise_for_status()

    async def call(self, method: str, path: str, body: object = None) -> Any:
        answer = await self.send(method, f"/api/v1{path}", body)
        return answer.json() if answer.content else None

    async def open(self, path: str) -> None:
        if found := re.search(r'name="csrf-token" content="(\w+)"', (await self.send("GET", path)).text):
            self.http.headers["x-csrf-token"] = found[1]

    def listen(self, path: str) -> connect:
        cookies = "; ".join(f"{name}={value}" for name, value in self.http.cookies.items())
        headers = {"cookie": self.http.headers.get("cookie", cookies)}
        address = f"{self.url.replace('http', 'ws', 1)}/api/v1{path}"
        return connect(address, additional_headers=headers, proxy=None, max_size=None, open_timeout=None)

    async def poll(self, path: str) -> AsyncIterator[Any]:
        while True:
            yield await self.call("GET", path)
            await asyncio.sleep(_POLL_S)


async def _messages(socket: ClientConnection) -> AsyncIterator[Any]:
    async for text in socket:
        yield json.loads(text)


class Arrival:
    def __init__(self, lecture: Class, *, polls: bool) -> None:
        self.lecture, self.polls = lecture, polls
        self.statuses = Counter[int]()
        self.seated_after_s: list[float] = []
        self.press_s: list[float] = []
        self.answered = 0
        self.went_offline: set[int] = set()
        self.lecturer = Browser(lecture.system.url, self.statuses, cookie=cookie_from(lecture.link))
        self.address = f"/sessions/{lecture.session_id}"
        self.join_code = lecture.system.value("SELECT join_code FROM sessions")
        self.chair_codes = dict(lecture.system.sql("SELECT id, claim_code FROM devices"))

    async def phone(self, chair: Member, delay_s: float) -> None:
        phone, began = Browser(self.lecture.system.url, self.statuses), time.monotonic()
        await asyncio.sleep(delay_s)
        async with contextlib.aclosing(phone.http):
            await self._join(phone)
            await phone.open("/claim")
            for purpose in ("recording", "named_tile"):
                await phone.call(
                    "PATCH", f"/student/courses/{self.lecture.course_id}/consent", {purpose: True}
                )
            await phone.call("POST", "/student/claim", {"code": self.chair_codes[chair.device_id]})
            self.seated_after_s.append(time.monotonic() - began)
            await phone.open("/me")
            await self._answer(phone)

    async def _join(self, phone: Browser) -> None:
        await phone.open(f"/join/{self.join_code}")
        await phone.call("POST", "/join", {"code": self.join_code, "name": "A newcomer"})
        async with contextlib.AsyncExitStack() as stack:
            if self.polls:
                news = phone.poll("/join")
            else:
                news = _messages(await stack.enter_async_context(phone.listen("/join/live")))
            async for request in news:
                if request["status"] == "admitted":
                    break
        await phone.call("POST", "/join/enter")

    async def _answer(self, phone: Browser) -> None:
        """Stays open afterwards, as a page does."""
        has_answered, polled_at = False, 0.0
        async with phone.listen("/student/live") as socket:
            async for message in _messages(socket):
                if message.get("check_in") and not has_answered:
                    await phone.call(
                        "PUT", f"/student/check-ins/{message['check_in']['id']}", {"levels": {"focus": 4}}
                    )
                    has_answered = True
                    self.answered += 1
                if self.polls and time.monotonic() > polled_at + _POLL_S:
                    await phone.call("GET", "/student/claim")
                    polled_at = time.monotonic()

    async def watch_tiles(self) -> None:
        """Notes each tile that goes offline after it has been live."""
        were_live = set()
        async with self.lecturer.listen(f"{self.address}/live") as socket:
            async for message in _messages(socket):
                offline = {tile["id"] for tile in message["tiles"] if tile["state"] == "offline"}
                were_live |= {tile["id"] for tile in message["tiles"]} - offline
                self.went_offline |= offline & were_live

    async def teach(self) -> None:
        while True:
            with contextlib.suppress(*_LOST):
                began = time.monotonic()
                try:
                    await self.lecturer.call("POST", f"{self.address}/markers", {"kind": "topic"})
                finally:
                    self.press_s.append(time.monotonic() - began)
                waiting = (await self.lecturer.call("GET", f"{self.address}/requests"))["to_join"]
                admitted = {"request_ids": [request["id"] for request in waiting], "admit": True}
                await self.lecturer.call("POST", f"{self.address}/admissions", admitted)
            await asyncio.sleep(1)

    async def run(self) -> None:
        await self.lecturer.open(self.address)
        await self.lecturer.call("POST", f"{self.address}/check-ins", {})
        chairs = self.lecture.members[_SEATED_ALREADY:]
        async with Load(self.lecture).running(watched=False):
            work = [self.phone(chair, _ARRIVING_WITHIN_S * n / len(chairs)) for n, chair in enumerate(chairs)]
            tasks = [asyncio.create_task(each) for each in (self.watch_tiles(), self.teach(), *work)]
            deadline = time.monotonic() + _GIVING_UP_AFTER_S
            while self.answered < len(chairs) and time.monotonic() < deadline:  # noqa: ASYNC110
                await asyncio.sleep(0.2)
            for task in tasks:
                task.cancel()
            outcomes = await asyncio.gather(*tasks, return_exceptions=True)
        causes = Counter(repr(one)[:200] for one in outcomes if isinstance(one, Exception))
        for cause, count in causes.items():
            print(f"{count} ended with {cause}", file=sys.stderr)
        await self.lecturer.http.aclose()


def _free_the_seats(system: System, lecture: Class) -> None:
    """The first few keep their chairs. The others' places are left for the newcomers."""
    system.sql("UPDATE courses SET free_seating = true")
    last_seated = lecture.members[_SEATED_ALREADY - 1].student_id
    for table in ("sittings", "enrolments"):
        system.sql(f"DELETE FROM {table} WHERE student_id > :id", id=last_seated)
    system.sql(
        "INSERT INTO claims (student_id, device_id, session_id, status) "
        "SELECT student_id, device_id, session_id, 'held' FROM sittings"
    )


def measure(code: str, phones: int, released: Released | None, folder: Path) -> None:

    with System(folder / code, env=released.variables if released else {}) as system:
        lecture = class_in(system, _SEATED_ALREADY + phones, released)
        _free_the_seats(system, lecture)
        arrival = Arrival(lecture, polls=released is not None)
        uvloop.run(arrival.run())
        stored = system.value("SELECT count(*) FROM ratings")
    seated = arrival.seated_after_s
    row(
        code,
        f"{len(seated)} of {phones}",
        f"{max(seated):.0f}" if seated else "",
        f"{stored} of {phones}",
        sum(count for status, count in arrival.statuses.items() if status >= 500),
        arrival.statuses[429],
        len(arrival.went_offline),
        "{:.2f}, {:.2f}".format(*np.percentile(arrival.press_s or [np.nan], [50, 100])),
    )


def main() -> None:
    phones = int(next((word for word in sys.argv[1:] if word.isdecimal()), 300))
    allow_many_files()
    prepared()
    print(machine())
    columns = ("seated", "last seated, s", "answers stored", "5xx", "429", "tiles gone offline")
    row("code", *columns, "lecturer's press, s: median, worst", is_header=True)
    with tempfile.TemporaryDirectory() as folder:
        measure("today", phones, None, Path(folder))
        if "--alone" not in sys.argv:
            measure(LATEST, phones, Released(Path(folder) / "released", LATEST), Path(folder))


if __name__ == "__main__":
    main()
