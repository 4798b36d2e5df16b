"""Runs all the paced sensors of a room on the event loop, with a few threads that wait for the disk.

Waking a thread costs more than making a frame does, so the sensors that are due take their turns together.
"""

import asyncio
import threading
from collections import deque
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Protocol

from . import clock

TICK_S = 0.1
_SENSORS_AT_ONCE = 64
_LONGEST_TURN_S = 0.03
"""After this the event loop gets on with sending and connecting, however far behind the sensors are."""
MAX_THREADS = 8
"""More than one is at work only on a slow disk, which can then sync several spools at once."""


class Outlet(Protocol):
    """Where a sensor's steps leave their frames."""

    def keep(self) -> None:
        """Called in a thread after each step, to sync them to disk."""

    def send(self) -> None:
        """Called on the event loop after that."""


@dataclass(eq=False)
class _Sensor:
    steps: Iterator[float]
    halt: threading.Event
    outlet: Outlet
    due_at: float = 0.0
    has_ended: bool = False
    error: Exception | None = None
    released: asyncio.Event = field(default_factory=asyncio.Event)

    def step(self) -> None:
        try:
            self.due_at = next(self.steps)
        except StopIteration:
            self.has_ended = True
        except Exception as error:
            self.has_ended, self.error = True, error

    def keep(self) -> None:
        try:
            self.outlet.keep()
        except Exception as error:
            self.has_ended, self.error = True, error


class Pacer:
    def __init__(self) -> None:
        self._sensors: list[_Sensor] = []
        self._ticking: asyncio.Task[None] | None = None

    async def run(self, steps: Iterator[float], halt: threading.Event, outlet: Outlet) -> None:
        """To the end of `steps`. Each yields when the next is due, on `clock.now`; `halt` makes it due at once."""
        sensor = _Sensor(steps, halt, outlet)
        self._sensors.append(sensor)
        if self._ticking is None or self._ticking.done():
            self._ticking = asyncio.create_task(self._tick())
        await sensor.released.wait()
        if sensor.error:
            raise sensor.error

    async def _tick(self) -> None:
        with ThreadPoolExecutor(MAX_THREADS, "spool") as threads:
            while self._sensors:
                began = clock.now()
                due = [sensor for sensor in self._sensors if sensor.due_at <= began or sensor.halt.is_set()]
                await self._take_turns(due, threads)
                next_tick = began + TICK_S
                # A fast replay, or a sensor that is behind, has more than a step a tick.
                next_due = min((sensor.due_at for sensor in due), default=next_tick)
                await asyncio.sleep(min(next_tick, next_due) - clock.now())

    async def _take_turns(self, sensors: list[_Sensor], threads: ThreadPoolExecutor) -> None:
        waiting = deque(sensors)
        async with asyncio.TaskGroup() as tasks:
            while waiting:
                tasks.create_task(self._pass_on(_step_some(waiting), threads))
                await asyncio.sleep(0)

    async def _pass_on(self, sensors: list[_Sensor], threads: ThreadPoolExecutor) -> None:
        await asyncio.get_running_loop().run_in_executor(threads, _keep_each, sensors)
        for sensor in sensors:
            sensor.outlet.send()
            if sensor.has_ended:
                self._sensors.remove(sensor)
                sensor.released.set()


def _step_some(waiting: deque[_Sensor]) -> list[_Sensor]:
    stepped, deadline = [], clock.now() + _LONGEST_TURN_S
    while waiting and len(stepped) < _SENSORS_AT_ONCE and clock.now() < deadline:
        sensor = waiting.popleft()
        sensor.step()
        stepped.append(sensor)
    return stepped


def _keep_each(sensors: list[_Sensor]) -> None:
    for sensor in sensors:
        sensor.keep()
