"""Makes requests queue for the database, so that a burst can neither deadlock the server nor hold up a class.

A request keeps its connection while it hops between worker threads. If more requests began than there are threads
or connections, each kind would wait for the other. So a request first waits for a place, holding neither. All places
together are fewer than the 40 threads and the 30 connections, and leave some for signal and tiles.
"""

import asyncio
import contextlib
import re
from collections.abc import AsyncIterator, Callable
from typing import Concatenate, ParamSpec, TypeVar

from fastapi.concurrency import contextmanager_in_threadpool, run_in_threadpool
from starlette.requests import HTTPConnection

from ...store.db.connection import Database, Db

P = ParamSpec("P")
R = TypeVar("R")

_GUESSES = re.compile(r"POST (/api/v1/join|/sign-in)$")
_FROM_PHONES = re.compile(r"\w+ (/api/v1/(student|join)|/me|/claim|/join|/sign-in|/lti)(/|$)")
_OF_A_LECTURE = re.compile(r"(POST|PUT|PATCH|SOCKET) /api/v1/(sessions|remote)(/|$)")


class Queue:
    """Lets a few transactions run at a time, in the order in which they came."""

    def __init__(self, database: Database, places: int) -> None:
        self._database = database
        self._places = asyncio.Semaphore(places)

    @contextlib.asynccontextmanager
    async def transaction(self) -> AsyncIterator[Db]:
        async with self._places, contextmanager_in_threadpool(self._database.begin()) as db:
            yield db

    async def run(self, work: Callable[Concatenate[Db, P], R], *args: P.args, **kwargs: P.kwargs) -> R:
        """Calls `work(db, ...)` in a transaction of its own, off the event loop."""
        async with self._places:
            return await run_in_threadpool(self._database.transact, work, *args, **kwargs)


class Queues:
    """Each kind of caller has a queue of its own, and so never waits behind another kind."""

    def __init__(self, database: Database) -> None:
        self.lectures = Queue(database, 3)
        """A lecturer's presses, and the sockets of their screens."""
        self.phones = Queue(database, 3)
        """More would not be faster, and would take the interpreter from the gateway."""
        self.phone_sockets = Queue(database, 2)
        self.guesses = Queue(database, 2)
        """Typed codes and passwords, which are slow to check on purpose."""
        self.staff = Queue(database, 6)
        self.chores = Queue(database, 3)
        self.drawing = asyncio.Semaphore(2)
        """Places for drawing PDFs. Each takes a thread and a child process, but no connection."""

    def for_caller(self, connection: HTTPConnection) -> Queue:
        asked = f"{connection.scope.get('method', 'SOCKET')} {connection.scope['path']}"
        if _GUESSES.match(asked):
            return self.guesses
        if _FROM_PHONES.match(asked):
            return self.phone_sockets if asked.startswith("SOCKET") else self.phones
        if _OF_A_LECTURE.match(asked):
            return self.lectures
        return self.staff
