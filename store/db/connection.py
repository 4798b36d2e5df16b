"""Connects to Postgres, runs transactions, and explains the database's errors."""

import asyncio
import functools
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Concatenate, ParamSpec, TypeVar, cast

import msgspec
import psycopg
from sqlalchemy import create_engine, event, exc, make_url, orm

from ...core.errors import HibalisError
from ...core.languages import translatable
from . import announcements

P = ParamSpec("P")
R = TypeVar("R")

Db = orm.Session
"""One transaction. The word session is taken: it means a lecture."""
MissingRow = exc.NoResultFound
DATABASE_ERRORS = (exc.DBAPIError, exc.TimeoutError, psycopg.Error)
REFUSED_VALUES = (exc.DataError, psycopg.DataError)
"""Among those: the ones that trying again can't mend."""
UNREACHABLE_ERRORS = (exc.OperationalError, exc.InterfaceError, exc.TimeoutError)
IntegrityError = exc.IntegrityError


class Database:
    def __init__(self, url: str, *, on_change: Callable[[set[str]], object] | None = None) -> None:
        """Makes the pool of connections.

        `on_change` is called after each commit with the topics that it changed, in the committing thread.
        """
        try:
            address = make_url(url)
        except (exc.ArgumentError, ValueError):
            address = None
        if address is None or address.get_backend_name() not in ("postgresql", "postgres"):
            raise HibalisError(
                "HIBALIS_DATABASE_URL should look like postgresql://user:password@host/database"
            )
        self.engine = create_engine(
            address.set(drivername="postgresql+psycopg"),
            pool_size=10,
            max_overflow=20,
            pool_timeout=10,
            pool_pre_ping=True,
            hide_parameters=True,  # They hold names and signal, and errors end up in logs.
            connect_args={"connect_timeout": 5, "keepalives_idle": 10, "keepalives_interval": 3},
            json_serializer=lambda value: msgspec.json.encode(value).decode(),
            json_deserializer=msgspec.json.decode,
        )
        self._threads = ThreadPoolExecutor(4, "database")
        self._on_change = on_change
        self._new_db = orm.sessionmaker(self.engine, expire_on_commit=False)
        if on_change:
            event.listen(self._new_db, "after_flush", announcements.note_written_rows)

    @contextmanager
    def begin(self) -> Iterator[Db]:
        with self._new_db.begin() as db:
            yield db
        if self._on_change and (changed := announcements.announced_in(db)):
            self._on_change(changed)

    def transact(self, work: Callable[Concatenate[Db, P], R], *args: P.args, **kwargs: P.kwargs) -> R:
        """Calls `work(db, ...)` in a transaction of its own."""
        with self.begin() as db:
            return work(db, *args, **kwargs)

    async def run(self, work: Callable[Concatenate[Db, P], R], *args: P.args, **kwargs: P.kwargs) -> R:
        """Calls `transact` off the event loop. In a server, these threads are kept for signal and tiles."""
        transaction = functools.partial(self.transact, work, *args, **kwargs)
        return await asyncio.get_running_loop().run_in_executor(self._threads, transaction)

    def close(self) -> None:
        self._threads.shutdown(cancel_futures=True)
        self.engine.dispose()


def driver_connection(db: Db) -> psycopg.Connection:
    """Returns the transaction's psycopg connection, which COPY needs."""
    return cast(psycopg.Connection, db.connection().connection.driver_connection)


def describe(error: Exception) -> str:
    """Returns the first line of a database error. Later lines may quote a row, and must stay out of logs."""
    return str(getattr(error, "orig", error)).strip().partition("\n")[0]


def is_lock_timeout(error: Exception) -> bool:
    return isinstance(getattr(error, "orig", error), psycopg.errors.LockNotAvailable)


def why_unavailable(error: Exception) -> str:
    """Says in a user's words why the database failed, as far as the error tells."""
    cause = getattr(error, "orig", error)
    if isinstance(cause, psycopg.errors.DiskFull):
        return translatable("the database's disk is full")
    if isinstance(cause, psycopg.errors.OutOfMemory):
        return translatable("the database is out of memory")
    if isinstance(cause, psycopg.errors.DeadlockDetected | exc.TimeoutError) or is_lock_timeout(error):
        return translatable("the database is too busy just now")
    return translatable("the database can't be reached just now")


def violated_constraint(error: IntegrityError) -> str:
    """Returns the name of the constraint, or "" if Postgres gave none."""
    if isinstance(error.orig, psycopg.Error):
        return error.orig.diag.constraint_name or ""
    return ""
