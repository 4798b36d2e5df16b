"""Runs all of a room's replayed and simulated sensors on the event loop, with a few threads for disk writes.

Waking a thread costs more than making a frame, so the sensors that are due are handled in batches.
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
"""After this long a batch yields to the event loop, so that sending goes on however far behind the sensors
are.
"""
MAX_THREADS = 8
"""The most threads that write spools.

Only a slow disk keeps more than one busy, syncing several spools at once.
"""


class Outlet(Protocol):
    """Holds the frames that a sensor's step has produced."""

    def keep(self) -> None:
        """Write the frames to disk. This is called in a thread after each step."""

    def send(self) -> None:
        """Start sending the frames. This is called on the event loop once they are on disk."""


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
    """Advances each paced sensor when it is due."""

    def __init__(self) -> None:
        self._sensors: list[_Sensor] = []
        self._ticking: asyncio.Task[None] | None = None

    async def run(self, steps: Iterator[float], halt: threading.Event, outlet: Outlet) -> None:
        """Run `steps` to its end.

        Each step yields the `clock.now` time at which the next is due, and `halt` makes it due at once.
        """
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
                # A fast replay, or a sensor that is behind, needs more than one step per tick.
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
