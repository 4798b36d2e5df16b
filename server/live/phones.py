"""Follows the database on behalf of students' open pages, so that none of them has to poll."""

import contextlib
import time
from collections.abc import AsyncGenerator, Callable, Collection
from functools import partial
from typing import TypeVar

from ...core import topics
from ...store.auth.student_sign_ins import students_with_cookies
from ...store.db.connection import DATABASE_ERRORS, Db
from ...store.lectures.decks import WantedPicture, pictures_for_students
from ...store.privacy import student_status
from ...store.privacy.student_status import StudentStatus
from ...store.seating import joining
from ..background.changes import Changes
from ..http.query_batcher import QueryBatcher
from ..http.queues import Queue

State = TypeVar("State")

_RECHECK_S = 10
"""Changes are announced. This is for a sign-in that expires, and for an announcement that got lost."""
_RECHECK_WHILE_WAITING_S = 0.5


def _pictures(db: Db, asked: list[tuple[str, WantedPicture]], *, campus_issuer: str) -> list[bytes | None]:
    student_ids = students_with_cookies(db, [cookie for cookie, _ in asked], campus_issuer)
    return pictures_for_students(db, list(zip(student_ids, (wanted for _, wanted in asked), strict=True)))


class Phones:
    def __init__(self, queue: Queue, changes: Changes, *, campus_issuer: str) -> None:
        self._changes = changes
        self._statuses = QueryBatcher(queue, partial(student_status.of_sign_ins, campus_issuer=campus_issuer))
        self._join_requests = QueryBatcher(queue, joining.statuses_of)
        self._pictures = QueryBatcher(queue, partial(_pictures, campus_issuer=campus_issuer))

    async def slide_picture(self, cookie: str, wanted: WantedPicture) -> bytes | None:
        """Returns the picture if this student's cookie opens it. All phones ask at once, so they share queries."""
        return await self._pictures.ask((cookie, wanted))

    def status_of(self, student_id: int, credential_id: int) -> AsyncGenerator[StudentStatus, None]:
        """Yields the student's status now and whenever it changes, until that sign-in ends."""

        def interval_s(status: StudentStatus) -> float:
            return _RECHECK_WHILE_WAITING_S if status.is_waiting else _RECHECK_S

        concerning = (topics.student(student_id), topics.EVERY_STUDENT)
        return self._follow(self._statuses, credential_id, concerning, interval_s)

    def join_request(self, request_id: int) -> AsyncGenerator[str, None]:
        """Yields the request's status now and whenever it changes, until the request is gone."""
        concerning = (topics.join_request(request_id), topics.EVERY_STUDENT)
        return self._follow(self._join_requests, request_id, concerning, lambda _: _RECHECK_S)

    async def _follow(
        self,
        query: QueryBatcher[int, State | None],
        key: int,
        concerning: Collection[str],
        interval_s: Callable[[State], float],
    ) -> AsyncGenerator[State, None]:
        with self._changes.listen(*concerning) as changed:
            state, told = await query.ask(key), None
            while state is not None:
                if state != told:
                    yield state
                    told = state
                # All phones look again at the same moment, so that they share a query.
                await changed.wait(-time.monotonic() % interval_s(state))
                with contextlib.suppress(*DATABASE_ERRORS):
                    state = await query.ask(key)
