"""What a campus needs, from the halls that one machine held. `benchmarks.hall` prints it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from hibalis.core.wire import encode_frame

from .chairs import frame_at
from .measuring import row

PEAK_CHAIRS, STUDENT_HOURS_A_DAY = 1000, 4000
TAUGHT_DAYS_OF_SIGNAL, TAUGHT_DAYS_A_YEAR = 22, 150


class Needs(NamedTuple):
    """Of the whole stack, for one hall."""

    chairs: int
    cores: float
    memory_mb: float
    bus_mb: float
    signal_mb: float
    """For a student-hour, like the next."""
    readings_mb: float


def print_sizing(halls: Sequence[Needs]) -> None:
    """Straight lines from the smallest hall to the largest."""
    small, large = min(halls), max(halls)
    per_chair = Needs(
        *((much - little) / (large.chairs - small.chairs) for little, much in zip(small, large, strict=True))
    )
    first = Needs(*(little - small.chairs * each for little, each in zip(small, per_chair, strict=True)))
    frame_bytes = len(encode_frame(0, frame_at(0, 0)))
    signal_gb, readings_gb = (STUDENT_HOURS_A_DAY * mb / 1e3 for mb in (large.signal_mb, large.readings_mb))

    campus = f"{PEAK_CHAIRS:,} chairs, {STUDENT_HOURS_A_DAY:,} student-hours a day"
    row("", "to begin with", "for each 100 chairs", campus, is_header=True)
    for name, field, digits in (
        ("CPU, cores", "cores", 2),
        ("memory, MB", "memory_mb", -1),
        ("bus on disk, MB", "bus_mb", -1),
    ):
        start, each = max(0.0, getattr(first, field)), getattr(per_chair, field)
        figures = (start, 100 * each, start + PEAK_CHAIRS * each)
        row(name, *(f"{round(figure, digits):,g}" for figure in figures))
    megabits = 8 * frame_bytes / 1e6
    row("network in, Mbit/s", "", f"{100 * megabits:.1f}", math.ceil(PEAK_CHAIRS * megabits))
    kept_tb = TAUGHT_DAYS_OF_SIGNAL * signal_gb / 1e3
    signal = f"{signal_gb:.0f} GB a day; {kept_tb:.1f} TB for {TAUGHT_DAYS_OF_SIGNAL} taught days"
    row("signal", "", f"{large.signal_mb / 10:.1f} GB an hour", signal)
    year_tb = TAUGHT_DAYS_A_YEAR * readings_gb / 1e3
    readings = f"{readings_gb:.1f} GB a day; {year_tb:.1f} TB for {TAUGHT_DAYS_A_YEAR} taught days"
    row("readings", "", f"{large.readings_mb / 10:.2f} GB an hour", readings)
