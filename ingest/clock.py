"""The clock that streams are timed by."""

import time
from functools import cache
from pathlib import Path

# Unlike time.monotonic, these clocks keep counting while a laptop sleeps.
_CLOCK = getattr(time, "CLOCK_BOOTTIME", None) or getattr(time, "CLOCK_MONOTONIC", None)
_AGREEMENT_S = 5.0


def now() -> float:
    """Return monotonic time in seconds from an arbitrary origin.

    Setting the wall clock does not affect it.
    """
    if _CLOCK is None or not hasattr(time, "clock_gettime"):  # As on Windows.
        return time.monotonic()
    return time.clock_gettime(_CLOCK)


@cache
def boot() -> str:
    """Return the id of the current boot, or "" if the system has none.

    Values of `now` are comparable only within one boot.
    """
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    except OSError:
        return ""


def agrees_with(booted_at: float) -> bool:
    """Return whether the wall clock confirms that `now` was 0 at the Unix time `booted_at`."""
    return abs(time.time() - now() - booted_at) < _AGREEMENT_S
