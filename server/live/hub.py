"""Keeps a `Classroom` current for as long as somebody is looking at it."""

import asyncio
import contextlib
import time
from collections import deque
from collections.abc import AsyncIterator

from ...core import topics
from ...core.bus.connection import Bus
from ...core.tile_readings import unpack_tile_readings
from ...store.db.connection import DATABASE_ERRORS, Database, MissingRow
from ...store.review.timeline import recent_readings
from ..background.changes import Changes, Listener
from ..background.supervisor import Chores
from .classroom import AGEING_S, LONGEST_LOOK_S, UNSTORED_S, Classroom
from .session_state import SessionState, load_session_state
from .tiles import HISTORY_S
from .timeline_reader import TimelineReader

_LEAST_TICK_S = 0.04
_FACTS_S = 2.5
"""Changes are announced. This is for what changes with time, such as a check-in that closes."""
_LOOKS_PER_S = 2
_SOONEST_LOOK_S = 0.1
_GOLDEN_RATIO = 1.618034
"""Its multiples spread evenly over a round, however many there are."""
_LINGER_S = 60
"""So that a reload finds the class as it left it."""


def _topics_of(facts: SessionState) -> set[str]:
    of_course = [topics.course(facts.course_id)] if facts.course_id else []
    of_students = map(topics.student, facts.places)
    return {topics.EVERY_SESSION, topics.session(facts.session["id"]), *of_course, *of_students}


def _for_every_phone(facts: SessionState) -> object:
    return facts.stage.for_every_student(), facts.check_in and facts.check_in.id


class WatchedClass:
    def __init__(self, classroom: Classroom, timeline: TimelineReader) -> None:
        self.classroom = classroom
        self.timeline = timeline
        self.viewers = 0
        self.left_at = time.monotonic()
        self._ticked = asyncio.Event()
        self._has_news = asyncio.Event()
        self.phones: set[asyncio.Event] = set()
        """Each is set when there is something new for every phone, such as a slide or a question."""

    def set_facts(self, facts: SessionState) -> None:
        """Takes in the database's state, and wakes the screens and phones at once if the lecture has moved on."""
        earlier = self.classroom.facts
        self.classroom.set_facts(facts)
        if facts.stage != earlier.stage:
            self._has_news.set()
        if _for_every_phone(facts) != _for_every_phone(earlier):
            for phone in self.phones:
                phone.set()

    async def next_tick(self) -> None:
        await self._ticked.wait()

    def receive(self, data: bytes) -> None:
        for reading in unpack_tile_readings(data):
            self.classroom.add(reading)
        self._has_news.set()

    async def tick_forever(self) -> None:
        """Updates the tiles as soon as readings come, and often enough without them for tiles to grow stale."""
        while True:
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(AGEING_S):
                    await self._has_news.wait()
            self._has_news.clear()
            self.classroom.update()
            ticked, self._ticked = self._ticked, asyncio.Event()
            ticked.set()
            await asyncio.sleep(_LEAST_TICK_S)


class Hub:
    def __init__(self, bus: Bus, database: Database, changes: Changes, chores: Chores) -> None:
        self._chores = chores
        self._bus = bus
        self._database = database
        self._changes = changes
        self._watched: dict[int, asyncio.Future[WatchedClass]] = {}
        self._tasks: set[asyncio.Task[None]] = set()
        self._receiving: dict[int, WatchedClass] = {}
        self._passed: deque[tuple[int, bytes]] = deque()
        """The last seconds' messages, by session: for a class that somebody begins to watch."""

    async def listen(self) -> None:
        await self._bus.on_shown(self._receive)
        await self._bus.on_late_readings(self._note_late_readings)

    def _note_late_readings(self, session_id: int, earliest_at: float) -> None:
        if watched := self._receiving.get(session_id):
            watched.timeline.note_late_readings(earliest_at)

    def _receive(self, session_id: int, data: bytes) -> None:
        self._passed.append((session_id, data))
        asyncio.get_running_loop().call_later(UNSTORED_S, self._passed.popleft)
        if watched := self._receiving.get(session_id):
            watched.receive(data)

    @contextlib.asynccontextmanager
    async def watch(self, session_id: int) -> AsyncIterator[WatchedClass]:
        if session_id not in self._watched:
            ready = self._watched[session_id] = asyncio.get_running_loop().create_future()
            task = asyncio.create_task(self._keep(session_id, ready))
            self._tasks.add(task)
            task.add_done_callback(self._tasks.discard)
        watched = await asyncio.shield(self._watched[session_id])
        watched.viewers += 1
        try:
            yield watched
        finally:
            watched.viewers -= 1
            watched.left_at = time.monotonic()

    async def close(self) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)

    async def _keep(self, session_id: int, ready: asyncio.Future[WatchedClass]) -> None:
        async with contextlib.AsyncExitStack() as stack:
            changed = stack.enter_context(self._changes.listen(topics.session(session_id)))
            stack.callback(self._watched.pop, session_id)
            try:
                classroom = Classroom(await self._database.run(load_session_state, session_id))
                for reading in await self._database.run(recent_readings, session_id, HISTORY_S):
                    classroom.add(reading)
                timeline = TimelineReader(self._database, classroom)
                await timeline.read_if_due()
            except Exception as error:
                ready.set_exception(error)
                return
            passed = (data for passed_in, data in self._passed if passed_in == session_id)
            classroom.add_unstored(reading for data in passed for reading in unpack_tile_readings(data))
            watched = self._receiving[session_id] = WatchedClass(classroom, timeline)
            stack.callback(self._receiving.pop, session_id)
            classroom.update(everyone=True)
            stack.callback(self._chores.start("updating tiles", watched.tick_forever).cancel)
            ready.set_result(watched)
            await self._follow_database(watched, session_id, changed)

    async def _follow_database(self, watched: WatchedClass, session_id: int, changed: Listener) -> None:
        while watched.viewers or time.monotonic() - watched.left_at < _LINGER_S:
            facts = watched.classroom.facts
            changed.topics = _topics_of(facts)
            await changed.wait(self._next_look_s(facts))
            with contextlib.suppress(*DATABASE_ERRORS, MissingRow):  # The session may be deleted.
                watched.set_facts(await self._database.run(load_session_state, session_id))
                await watched.timeline.read_if_due()

    def _next_look_s(self, facts: SessionState) -> float:
        """Returns how soon to read a class's state again if no change is announced.

        With many classes each is read less often, unless a check-in is open, which closes unannounced. Each class
        has its own moment in the round, or lectures that began together would hold up all tiles at once.
        """
        if facts.check_in:
            return _FACTS_S
        classes = sum(bool(watched.viewers) for watched in self._receiving.values())
        round_s = min(max(_FACTS_S, classes / _LOOKS_PER_S), LONGEST_LOOK_S)
        own_moment_s = round_s * facts.session["id"] * _GOLDEN_RATIO
        return _SOONEST_LOOK_S + (own_moment_s - time.monotonic() - _SOONEST_LOOK_S) % round_s
