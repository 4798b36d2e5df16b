"""The open pages of a hall's students, and a lecturer who turns slides and asks questions."""

import asyncio
import contextlib
import secrets
import time
from collections.abc import AsyncIterator, Callable
from typing import Any
from urllib.parse import urlsplit

from hibalis.store.credentials import digest
from tests.support.campus import Class
from tests.support.clients import as_lecturer, ok
from tests.support.pdfs import deck_of

from .load import listen_as_a_page

TURNS = 5
_CONNECTING_PER_S = 100
_SIGN_IN = """INSERT INTO credentials (kind, digest, label, student_id)
    SELECT 'student_cookie', unnest(CAST(:digests AS text[])), '', unnest(CAST(:ids AS int[]))"""


class Phone:
    """Listens on its socket, and fetches each slide's picture as it is turned to."""

    def __init__(self, url: str) -> None:
        self.url, self.secret = url, secrets.token_hex(16)
        self.told_slide = self.shown_slide = self.question_id = None
        self._fetching: asyncio.Task[None] | None = None

    @property
    def _cookie(self) -> str:
        return f"hibalis_student={self.secret}"

    async def listen(self, after_s: float) -> None:
        await asyncio.sleep(after_s)
        await listen_as_a_page(f"{self.url}/api/v1/student/live", self._cookie, self._take)

    def _take(self, message: dict[str, Any]) -> None:
        stage = message.get("stage") or {}
        if question := stage.get("question"):
            self.question_id = question["id"]
        if (slide := stage.get("slide")) and slide["number"] != self.told_slide:
            self.told_slide = slide["number"]
            self._fetching = asyncio.create_task(self._fetch(slide["deck_id"], slide["number"]))

    async def _fetch(self, deck_id: int, number: int) -> None:
        """Speaks HTTP by hand, since a client library would take more of the two cores than the server does."""
        address = urlsplit(self.url)
        reader, writer = await asyncio.open_connection(address.hostname, address.port)
        with contextlib.closing(writer):
            request = f"GET /api/v1/decks/{deck_id}/slides/{number}?size=phone HTTP/1.1"
            headers = f"host: {address.netloc}\r\ncookie: {self._cookie}\r\nconnection: close"
            writer.write(f"{request}\r\n{headers}\r\n\r\n".encode())
            if (await reader.read()).startswith(b"HTTP/1.1 200"):
                self.shown_slide = number


class Phones:
    def __init__(self, lecture: Class) -> None:
        self.lecture = lecture
        self.phones = [Phone(lecture.system.url) for _ in lecture.members]
        digests = [digest(phone.secret) for phone in self.phones]
        lecture.system.sql(_SIGN_IN, digests=digests, ids=[member.student_id for member in lecture.members])

    @contextlib.asynccontextmanager
    async def open(self) -> AsyncIterator[None]:
        """Connects them over the same seconds as the chairs."""
        listening = [phone.listen(number / _CONNECTING_PER_S) for number, phone in enumerate(self.phones)]
        tasks = [asyncio.create_task(each) for each in listening]
        try:
            yield
        finally:
            for task in tasks:
                task.cancel()

    def upload_deck(self) -> int:
        pdf = deck_of(*(f"Topic {number}" for number in range(TURNS)))
        uploading = as_lecturer(self.lecture).post(
            f"/courses/{self.lecture.course_id}/decks", files={"file": pdf}
        )
        return ok(uploading)["id"]

    async def teach(self, deck_id: int) -> dict[str, list[float]]:
        """Turns slides and asks questions. Returns the seconds from each request until the last phone had it."""
        lecturer, address = as_lecturer(self.lecture), f"/sessions/{self.lecture.session_id}"

        async def call(method: str, path: str, body: object = None) -> Any:
            return ok(await asyncio.to_thread(lecturer.request, method, address + path, json=body))

        times_s: dict[str, list[float]] = {"a turn": [], "its picture": [], "a question": []}
        for number in range(1, TURNS + 1):
            began = time.monotonic()
            await call("PUT", "/slide", {"deck_id": deck_id, "number": number})
            times_s["a turn"].append(await self._until_all(began, lambda phone: phone.told_slide, number))
            times_s["its picture"].append(
                await self._until_all(began, lambda phone: phone.shown_slide, number)
            )
            await asyncio.sleep(1.3)
            began = time.monotonic()
            asked = await call("POST", "/questions", {"text": "Which?", "choices": ["A", "B"], "right": None})
            times_s["a question"].append(
                await self._until_all(began, lambda phone: phone.question_id, asked["id"])
            )
            await asyncio.sleep(0.7)
            await call("POST", f"/questions/{asked['id']}/close")
            await asyncio.sleep(0.7)
        return times_s

    async def _until_all(self, began: float, value_of: Callable[[Phone], object], wanted: object) -> float:
        async with asyncio.timeout(60):
            while any(value_of(phone) != wanted for phone in self.phones):  # noqa: ASYNC110
                await asyncio.sleep(0.02)
        return time.monotonic() - began
