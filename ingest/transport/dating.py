"""Determines when a stream from before a reboot began.

It never guesses, because signal is attributed to whoever had the device at that time.
"""

import logging
import time
from datetime import datetime

from .. import clock
from .contacts import Contacts
from .spool import DATE_FILE, SpooledStream
from .uplink import Recalled

log = logging.getLogger(__name__)


def date_stream(stream: SpooledStream, contacts: Contacts, server: Recalled) -> float | None:
    """Return the stream's start as a `clock.now` time, or None if it cannot be known."""
    info = stream.info
    by_wall_clock = clock.now() - (time.time() - info.started_at)
    has_only_wall_clock = info.began is None
    if server.booted_at is None:
        # An older server tells no time, but it keeps the start of a stream that it has welcomed.
        if info.key in contacts.welcomed or has_only_wall_clock:
            return min(by_wall_clock, clock.now())
        return None

    if info.key in server.streams:
        return min(server.streams[info.key] - server.booted_at, clock.now())
    started_at = _stated_start(stream)
    if started_at is None and info.began is not None and info.boot in contacts.booted_at:
        started_at = contacts.booted_at[info.boot] + info.began
    if started_at is None and has_only_wall_clock and clock.agrees_with(server.booted_at):
        started_at = info.started_at
    if started_at is None or started_at - server.booted_at > clock.now():
        return None
    return started_at - server.booted_at


def _stated_start(stream: SpooledStream) -> float | None:
    """Return the Unix time that a user wrote into the stream's date file, if any."""
    path = stream.folder / DATE_FILE
    try:
        return datetime.fromisoformat(path.read_text("utf-8-sig").strip()).timestamp()
    except FileNotFoundError:
        return None
    except (OSError, ValueError, OverflowError):
        log.warning("%s must hold one time in UTF-8, such as 2026-03-02 09:15:00+01:00", path)
        return None
