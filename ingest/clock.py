"""The clock that streams are timed by."""

import time

# Unlike time.monotonic, these go on counting while a laptop sleeps.
_CLOCK = getattr(time, "CLOCK_BOOTTIME", None) or getattr(time, "CLOCK_MONOTONIC", None)


def now() -> float:
    """Seconds that never step, from an arbitrary start."""
    if _CLOCK is None or not hasattr(time, "clock_gettime"):  # As on Windows.
        return time.monotonic()
    return time.clock_gettime(_CLOCK)
