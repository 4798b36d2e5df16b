"""Answers many connections' queries in one transaction.

After a restart a whole hall connects at once, and each asks the same.
"""

import asyncio
from collections import deque
from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

from ...store.db.connection import REFUSED_VALUES, Database, Db
from .queues import Queue

Question = TypeVar("Question")
Answer = TypeVar("Answer")

_MAX_AT_ONCE = 200
_SPACING_S = 0.1


class QueryBatcher(Generic[Question, Answer]):
    """Answers a lone question at once, and those that come meanwhile together."""

    def __init__(
        self, database: Database | Queue, query: Callable[[Db, list[Question]], Sequence[Answer]]
    ) -> None:
        """`query` gives an answer for each question, in order."""
        self._database = database
        self._query = query
        self._waiting: deque[tuple[Question, asyncio.Future[Answer]]] = deque()
        self._answering: asyncio.Task[None] | None = None

    async def ask(self, question: Question) -> Answer:
        answer = asyncio.get_running_loop().create_future()
        self._waiting.append((question, answer))
        if self._answering is None or self._answering.done():
            self._answering = asyncio.create_task(self._answer_all())
        return await answer

    async def _answer_all(self) -> None:
        while self._waiting:
            taken = [self._waiting.popleft() for _ in range(min(len(self._waiting), _MAX_AT_ONCE))]
            await self._answer(taken)
            if 0 < len(self._waiting) < _MAX_AT_ONCE:
                await asyncio.sleep(_SPACING_S)

    async def _answer(self, taken: list[tuple[Question, asyncio.Future[Answer]]]) -> None:
        try:
            found = await self._database.run(self._query, [question for question, _ in taken])
        except Exception as error:
            if isinstance(error, REFUSED_VALUES) and len(taken) > 1:
                for one in taken:  # So that only the culprit is turned away.
                    await self._answer([one])
                return
            for _, answer in taken:
                if not answer.cancelled():
                    answer.set_exception(error)
            return
        for (_, answer), value in zip(taken, found, strict=True):
            if not answer.cancelled():
                answer.set_result(value)
