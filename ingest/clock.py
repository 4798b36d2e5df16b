"""The clock that streams are timed by."""

import time
from functools import cache
from pathlib import Path

# Unlike time.monotonic, these go on counting while a laptop sleeps.
_CLOCK = getattr(time, "CLOCK_BOOTTIME", None) or getattr(time, "CLOCK_MONOTONIC", None)
_AGREEMENT_S = 5.0


def now() -> float:
    """Seconds that never step, from an arbitrary start."""
    if _CLOCK is None or not hasattr(time, "clock_gettime"):  # As on Windows.
        return time.monotonic()
    return time.clock_gettime(_CLOCK)


@cache
def boot() -> str:
    """Readings of `now` can be compared while this stays the same. "" where the system doesn't tell."""
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    except OSError:
        return ""


def agrees_with(booted_at: float) -> bool:
    """Whether the wall clock, too, says that `now` was 0 at this Unix time."""
    return abs(time.time() - now() - booted_at) < _AGREEMENT_S
