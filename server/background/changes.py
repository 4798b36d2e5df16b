"""Wakes the parts of this server that keep a copy of something in the database, when that has changed."""

import asyncio
import contextlib
import time
from collections.abc import Collection, Iterator

from ...core.bus.connection import Bus

_GATHER_S = 0.02
_LONGEST_REST_S = 0.5


class Listener:
    """Waits for changes to some topics (see `core.topics`). The set of topics may be replaced at any time."""

    def __init__(self, topics: Collection[str]) -> None:
        self.topics = set(topics)
        self.count = 0
        """How many changes it has heard of."""
        self._has_news = asyncio.Event()
        self._woke_at = time.monotonic()

    def wake(self) -> None:
        self.count += 1
        self._has_news.set()

    async def wait(self, at_most_s: float) -> bool:
        """Returns True once something has changed, or False after `at_most_s`. A burst of changes counts as one.

        The caller first rests three times as long as it has just worked, so endless changes can't take all of a core.
        """
        worked_s = time.monotonic() - self._woke_at
        rested_at = time.monotonic() + min(3 * worked_s, _LONGEST_REST_S)
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(at_most_s):
                await self._has_news.wait()
            await asyncio.sleep(max(_GATHER_S, rested_at - time.monotonic()))
        has_changed = self._has_news.is_set()
        self._has_news.clear()
        self._woke_at = time.monotonic()
        return has_changed


class Changes:
    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        self._loop = asyncio.get_running_loop()
        self._listeners: set[Listener] = set()

    def announce(self, topics: Collection[str]) -> None:
        """Wakes the listeners of every server. It may be called from any thread.

        This server's listeners hear of it before the request that made the change is answered.
        """
        self._loop.call_soon_threadsafe(self.notify, topics)
        asyncio.run_coroutine_threadsafe(self._bus.announce_change(topics), self._loop)

    def notify(self, topics: Collection[str]) -> None:
        """Wakes this server's listeners to any of the topics. Without topics, it wakes them all."""
        for listener in self._listeners:
            if not topics or not listener.topics.isdisjoint(topics):
                listener.wake()

    def subscribe(self, *topics: str) -> Listener:
        """Returns a listener that lasts as long as the server."""
        listener = Listener(topics)
        self._listeners.add(listener)
        return listener

    @contextlib.contextmanager
    def listen(self, *topics: str) -> Iterator[Listener]:
        listener = self.subscribe(*topics)
        try:
            yield listener
        finally:
            self._listeners.discard(listener)
