"""Says what a migration is at, once a step of it takes long."""

import contextlib
import logging
import textwrap
import threading
from collections.abc import Iterator

from sqlalchemy import Connection, Row, text

from .connection import DATABASE_ERRORS, Database

log = logging.getLogger(__name__)

_EVERY_S = 3
_LONG_STEP = text("""
    SELECT query, extract(epoch FROM now() - query_start) AS seconds, wait_event_type = 'Lock' AS is_waiting, phase,
        coalesce(100 * tuples_done / nullif(tuples_total, 0), 100 * blocks_done / nullif(blocks_total, 0)) AS percent
    FROM pg_stat_activity LEFT JOIN pg_stat_progress_create_index USING (pid)
    WHERE pid = :pid AND state = 'active' AND query_start < now() - interval '1 second'
""")


@contextlib.contextmanager
def reporting_progress(database: Database, migrating: Connection) -> Iterator[None]:
    pid = migrating.scalar(text("SELECT pg_backend_pid()"))
    ended = threading.Event()

    def watch() -> None:
        while not ended.wait(_EVERY_S):
            with contextlib.suppress(*DATABASE_ERRORS), database.begin() as db:
                if step := db.execute(_LONG_STEP, {"pid": pid}).first():
                    # A warning, so that it shows in commands that log nothing else.
                    log.warning("upgrading the database (safe to interrupt): %s", _in_words(step))

    watcher = threading.Thread(target=watch, name="migration progress", daemon=True)
    watcher.start()
    try:
        yield
    finally:
        ended.set()
        watcher.join()


def _in_words(step: Row) -> str:
    words = f"{step.seconds:.0f} s in `{textwrap.shorten(step.query, 70, placeholder=' ...')}`"
    if step.is_waiting:
        return f"{words}, waiting for another program that uses the database"
    if step.phase and step.percent is not None:
        return f"{words}, {step.phase}, {step.percent}%"
    return words
