"""Records past contacts with the server, which later show when a backlog began and which device it belongs
to.
"""

import contextlib
import threading
from pathlib import Path

import msgspec

from ...core.files import write_private
from .. import clock

_KEPT_STREAMS = 16
_KEPT_BOOTS = 200
_WORTH_NOTING_S = 0.5


class _Remembered(msgspec.Struct):
    welcomed: list[str] = []
    booted_at: dict[str, float] = {}


class Contacts:
    """The contents of a spool's contacts.json."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / "contacts.json"
        self._lock = threading.Lock()
        try:
            remembered = msgspec.json.decode(self._path.read_bytes(), type=_Remembered)
        except (msgspec.DecodeError, OSError):
            remembered = _Remembered()
        self.welcomed = remembered.welcomed
        """The keys of the latest streams that the server has welcomed under this token."""
        self.booted_at = remembered.booted_at
        """The server's time when `clock.now` was 0, for each boot during which the server was reached."""

    def note(self, key: str, booted_at: float | None) -> None:
        """Record that the server accepted a stream, and how its clock relates to ours."""
        with self._lock:
            is_news = key not in self.welcomed
            if is_news:
                self.welcomed = [*self.welcomed, key][-_KEPT_STREAMS:]
            if booted_at is not None and (boot := clock.boot()):
                is_news |= abs(booted_at - self.booted_at.get(boot, 0)) > _WORTH_NOTING_S
                self.booted_at[boot] = booted_at
            if is_news:
                self._save()

    def take_over(self, earlier: "Contacts") -> None:
        with self._lock:
            self.booted_at = earlier.booted_at | self.booted_at
            self._save()

    def _save(self) -> None:
        latest = dict(list(self.booted_at.items())[-_KEPT_BOOTS:])
        with contextlib.suppress(OSError):  # A full disk must not stop the sending, which is what frees it.
            write_private(self._path, msgspec.json.encode(_Remembered(self.welcomed, latest)))
