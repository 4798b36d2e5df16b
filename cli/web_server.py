"""A Uvicorn server that uses less CPU while it is idle."""

import asyncio
import contextlib
from types import FrameType

import uvicorn


class RestingServer(uvicorn.Server):
    """A server whose main loop is woken by the exit signal.

    Uvicorn's own wakes ten times a second to look for one.
    """

    _told_to_exit: asyncio.Event | None = None

    async def main_loop(self) -> None:
        self._told_to_exit = asyncio.Event()
        while not await self.on_tick(0):  # Tick 0 also renews the Date header.
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self._told_to_exit.wait(), 1)

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        super().handle_exit(sig, frame)
        if self._told_to_exit:
            asyncio.get_running_loop().call_soon_threadsafe(self._told_to_exit.set)
