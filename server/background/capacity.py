"""Watches whether the system keeps up, so that a full hall turns newcomers away rather than slowing everyone."""

import asyncio
import contextlib
import time
from collections import deque
from pathlib import Path

from ...core.bus.connection import BUS_ERRORS, Bus
from ...core.bus.leases import ROLES, Role, WorkerState, workers_on
from ...core.files import RESERVE_BYTES, free_bytes

MAX_LAG_S = {"server": 0.5, "analysis": 1.0, "recorder": 10.0}
BEHIND_FOR_S = 10
"""A part that catches up within this time, as after a restart, is not past its capacity."""
_PAUSE_AT_REST_S = 3


class Capacity:
    def __init__(self, bus: Bus, folder: Path) -> None:
        self.disk_free_bytes = free_bytes(folder)
        """Of the disk that `folder` is on."""
        self._folder = folder
        self.workers: list[WorkerState] = []
        self.bus_bytes: int | None = None
        """None while the bus can't be reached."""
        self.server_lag_s = 0.0
        """How late this server's event loop last woke."""
        self._bus = bus
        self._lags: deque[dict[str, float]] = deque(maxlen=BEHIND_FOR_S)

    @property
    def shortage(self) -> str:
        """Why no more devices can be taken, or "" if they can."""
        if len(self._lags) < BEHIND_FOR_S:
            return ""
        for part, limit_s in MAX_LAG_S.items():
            if all(lags.get(part, 0.0) > limit_s for lags in self._lags):
                return f"the system is at its capacity: its {part} is {self._lags[-1][part]:.1f} s behind"
        return ""

    @property
    def is_disk_full(self) -> bool:
        return self.disk_free_bytes < RESERVE_BYTES

    def living(self, role: Role) -> list[WorkerState]:
        return [worker for worker in self.workers if worker.role == role and worker.alive]

    def lag_s(self, role: Role) -> float:
        return max((worker.lag_s for worker in self.living(role)), default=0.0)

    def note(self, server_lag_s: float, workers: list[WorkerState]) -> None:
        self.server_lag_s, self.workers = server_lag_s, workers
        self._lags.append({"server": server_lag_s, **{role: self.lag_s(role) for role in ROLES}})

    async def keep_current(self) -> None:
        due = time.monotonic()
        while True:
            late_s, workers, bus_bytes = max(0.0, time.monotonic() - due), [], None
            with contextlib.suppress(*BUS_ERRORS):
                workers = await workers_on(self._bus)
                await self._bus.headroom.measure()
                bus_bytes = self._bus.headroom.used_bytes
            self.bus_bytes = bus_bytes
            self.disk_free_bytes = free_bytes(self._folder)
            self.note(late_s, workers)
            pause_s = _PAUSE_AT_REST_S if self._is_at_rest() else 1
            due = time.monotonic() + pause_s
            await asyncio.sleep(pause_s)

    def _is_at_rest(self) -> bool:
        """True if nobody streams and nothing is wrong, so that the next look can wait longer."""
        if self.bus_bytes is None or self._bus.headroom.is_tight or self.is_disk_full:
            return False
        if self.server_lag_s > MAX_LAG_S["server"]:
            return False
        is_staffed = all(self.living(role) for role in ROLES)
        return is_staffed and not any(worker.recordings or worker.lag_s for worker in self.workers)
