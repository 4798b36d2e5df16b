"""Wakes the parts of this server that keep a copy of something in the database."""

import asyncio
import contextlib
import time
from collections.abc import Iterator

_GATHER_S = 0.05


class Listener:
    def __init__(self, rest_s: float) -> None:
        self.event = asyncio.Event()
        self._rest_s = rest_s
        self._rested_at = 0.0

    async def wait(self, at_most_s: float) -> bool:
        """True if something changed. A burst of changes counts as one."""
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(self.event.wait(), at_most_s)
            await asyncio.sleep(max(_GATHER_S, self._rested_at - time.monotonic()))
            self._rested_at = time.monotonic() + self._rest_s
        changed = self.event.is_set()
        self.event.clear()
        return changed


class Changes:
    def __init__(self) -> None:
        self.count = 0
        self._listeners: set[Listener] = set()

    def notify(self) -> None:
        self.count += 1
        for listener in self._listeners:
            listener.event.set()

    @contextlib.contextmanager
    def listen(self, *, rest_s: float = 0.0) -> Iterator[Listener]:
        """Changes wake the listener at most once in `rest_s`, so that a run of calls costs it little."""
        listener = Listener(rest_s)
        self._listeners.add(listener)
        try:
            yield listener
        finally:
            self._listeners.discard(listener)
