"""Keeps the server's background tasks running."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable

log = logging.getLogger(__name__)

_RESTART_AFTER_S = 1
_SOUND_AFTER_S = 10


class Chores:
    def __init__(self) -> None:
        self._tasks: set[asyncio.Task[None]] = set()
        self._failed_at: dict[str, float] = {}

    @property
    def failing(self) -> list[str]:
        """Those that have not run for long since they last died."""
        return [name for name, at in self._failed_at.items() if time.monotonic() - at < _SOUND_AFTER_S]

    def start(self, name: str, chore: Callable[[], Awaitable[None]]) -> asyncio.Task[None]:
        """It is started again whenever it raises, until it returns or is cancelled."""
        task = asyncio.create_task(self._keep_running(name, chore))
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)
        return task

    def cancel(self) -> None:
        for task in self._tasks:
            task.cancel()

    async def _keep_running(self, name: str, chore: Callable[[], Awaitable[None]]) -> None:
        while True:
            try:
                return await chore()
            except Exception:
                if name not in self.failing:
                    log.exception("%s failed, and is started again", name)
                self._failed_at[name] = time.monotonic()
            await asyncio.sleep(_RESTART_AFTER_S)
