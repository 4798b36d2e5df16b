"""Makes a database and a bus ready for the roles."""

import asyncio
import contextlib

from ...core.bus.connection import Bus
from ...core.settings import Settings
from ...store.auth.accounts import setup_path
from ...store.db.connection import Database
from ...store.db.schema import migrate


def prepare(settings: Settings, *, migrates: bool = True) -> None:
    with contextlib.closing(Database(settings.database_url)) as database:
        if migrates:
            migrate(database)
    asyncio.run(_provision_bus(settings))


def first_run_path(settings: Settings) -> str | None:
    """Return the path of the link that creates the first account, or None if there is an admin."""
    with contextlib.closing(Database(settings.database_url)) as database, database.begin() as db:
        return setup_path(db)


async def _provision_bus(settings: Settings) -> None:
    bus = await Bus.connect(settings.nats_url, replicas=settings.nats_replicas, patience_s=8)
    await bus.close()
