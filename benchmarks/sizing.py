"""Reckons what a campus needs from one hall that was measured. `benchmarks.hall --sizing` prints it."""

import math
from typing import NamedTuple

from hibalis.core.wire import encode_frame

from .chairs import frame_at
from .measuring import row
from .stack_meter import PARTS, ROLES

CAMPUS_CHAIRS = 20_000
_BUSY_SHARE = 0.6
"""The share of its one core that a role's process may use, so that it can still catch up after a fault."""


class Needs(NamedTuple):
    """What the stack took for one hall. `cores` and `memory_mb` are by part."""

    chairs: int
    cores: dict[str, float]
    memory_mb: dict[str, float]
    bus_mb: float
    signal_mb: float
    """For a student-hour, like the next."""
    readings_mb: float

    @property
    def all_cores(self) -> float:
        return sum(self.cores.values())


def print_sizing(hall: Needs) -> None:
    """Prints figures for the campus, on the assumption that every cost grows in step with the chairs."""
    times = CAMPUS_CHAIRS / hall.chairs
    row("part", "chairs for one process", f"cores for {CAMPUS_CHAIRS:,}", "processes", "GB", is_header=True)
    for part in PARTS:
        cores, chairs_each, processes = times * hall.cores[part], "", 1
        if part in ROLES:
            chairs_each = f"{round(_BUSY_SHARE * hall.chairs / hall.cores[part], -2):,.0f}"
            processes = math.ceil(cores / _BUSY_SHARE)
        row(part, chairs_each, f"{cores:.1f}", processes, f"{times * hall.memory_mb[part] / 1e3:.1f}")
    incoming_mb = CAMPUS_CHAIRS * len(encode_frame(0, frame_at(0, 0))) / 1e6
    stored_gb = CAMPUS_CHAIRS * (hall.signal_mb + hall.readings_mb) / 1e3
    print(
        f"\n{incoming_mb:.0f} MB of signal come in each second, which NATS writes once and sends twice. "
        f"The bus holds {times * hall.bus_mb / 1e3:.0f} GB, and Postgres grows by {stored_gb:.0f} GB an hour."
    )
