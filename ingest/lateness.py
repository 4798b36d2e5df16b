"""Notices that signal no longer reaches the server in time, and says why."""

import logging
import threading
from collections import Counter

from ..core.reasons import LATE
from . import clock

log = logging.getLogger(__name__)

LATE_S = 3.0
CAUGHT_UP_S = 1.0
SLOW_COMPUTER = LATE.given(bottleneck="computer").words
SLOW_SERVER = LATE.given(bottleneck="server").words
_REMIND_EVERY_S = 60


def cause_of(*, behind_s: float, unanswered_s: float, was_late: bool) -> str:
    """Return why the signal is late, or "" if it is on time.

    `behind_s` is how far the driver is behind its pace, and `unanswered_s` is how long the oldest frame has
    waited for the server.
    """
    if behind_s + unanswered_s <= (CAUGHT_UP_S if was_late else LATE_S):
        return ""
    if behind_s > CAUGHT_UP_S / 2:
        return SLOW_COMPUTER
    return SLOW_SERVER


class LateLog:
    """Logs lateness once for a whole room, since its sensors fall behind together."""

    def __init__(self) -> None:
        self._causes: dict[object, str] = {}
        self._logged_at: float | None = None
        self._lock = threading.Lock()

    def note_late(self, sensor: object, cause: str) -> None:
        with self._lock:
            self._causes[sensor] = cause
            if self._logged_at is None:
                log.warning("%s; nothing is lost", cause)
                self._logged_at = clock.now()
            elif clock.now() - self._logged_at > _REMIND_EVERY_S:
                for common, count in Counter(self._causes.values()).items():
                    log.warning("%s (sensors still behind: %d)", common, count)
                self._logged_at = clock.now()

    def note_caught_up(self, sensor: object) -> None:
        with self._lock:
            if self._causes.pop(sensor, None) and not self._causes:
                log.warning("every sensor has caught up")
                self._logged_at = None

    def forget(self, sensor: object) -> None:
        with self._lock:
            if self._causes.pop(sensor, None) and not self._causes:
                self._logged_at = None
