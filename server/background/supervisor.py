"""Runs the server's background tasks, and keeps track of those that fail."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable

from ...core.bus.connection import BUS_ERRORS
from ...store.db.connection import DATABASE_ERRORS, describe
from ..monitoring import metrics
from .changes import Listener

log = logging.getLogger(__name__)

_RESTART_AFTER_S = 1
_RECOVERED_AFTER_S = 10
_RETRY_AFTER_S = 3

Round = Callable[[], Awaitable[float | None]]
"""One round of a chore. It may return in how many seconds the next is due, if that is sooner than usual."""


class Chores:
    def __init__(self) -> None:
        self.failed_rounds: dict[str, str] = {}
        """The cause, by the name of each repeated chore whose latest round failed."""
        self._tasks: set[asyncio.Task[None]] = set()
        self._died_at: dict[str, float] = {}

    @property
    def failing(self) -> list[str]:
        """The names of the tasks that have died lately."""
        return [name for name, at in self._died_at.items() if time.monotonic() - at < _RECOVERED_AFTER_S]

    def start(self, name: str, task: Callable[[], Awaitable[None]]) -> asyncio.Task[None]:
        """Runs a task that the server can't do without. It is started again whenever it raises."""
        running = asyncio.create_task(self._keep_running(name, task))
        self._tasks.add(running)
        running.add_done_callback(self._tasks.discard)
        return running

    def repeat(
        self, name: str, do_round: Round, *, every_s: float, sooner_on: Listener | None = None
    ) -> None:
        """Runs a chore now and at intervals. A round that fails is logged and shown, and holds up no other chore."""
        listener = sooner_on or Listener(())

        async def repeat_forever() -> None:
            while True:
                due_in_s = await self._try_round(name, do_round)
                await listener.wait(every_s if due_in_s is None else min(due_in_s, every_s))

        self.start(name, repeat_forever)

    def cancel(self) -> None:
        for task in self._tasks:
            task.cancel()

    async def _try_round(self, name: str, do_round: Round) -> float | None:
        try:
            due_in_s = await do_round()
        except Exception as error:
            self._note_failure(name, error)
            return _RETRY_AFTER_S
        if self.failed_rounds.pop(name, None):
            log.info("%s works again", name)
        metrics.CHORE_FAILING.labels(name).set(0)
        return due_in_s

    def _note_failure(self, name: str, error: Exception) -> None:
        """Logs each cause once, however often it repeats. Only a fault of our own needs its traceback."""
        cause = describe(error) or type(error).__name__
        if self.failed_rounds.get(name) != cause:
            is_outside = isinstance(error, (*DATABASE_ERRORS, *BUS_ERRORS))
            log.error("%s failed, and is tried again: %s", name, cause, exc_info=not is_outside)
        self.failed_rounds[name] = cause
        metrics.CHORE_FAILING.labels(name).set(1)

    async def _keep_running(self, name: str, task: Callable[[], Awaitable[None]]) -> None:
        while True:
            try:
                return await task()
            except Exception:
                if name not in self.failing:
                    log.exception("%s failed, and is started again", name)
                self._died_at[name] = time.monotonic()
            await asyncio.sleep(_RESTART_AFTER_S)
