"""Brings a database up to this version's schema."""

import contextlib
from importlib.resources import files

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import Connection, text

from ...core.errors import HibalisError
from .connection import DATABASE_ERRORS, REFUSED_VALUES, Database, describe
from .migration_progress import reporting_progress

_MIGRATION_LOCK = 0x48494241


def alembic_config(connection: Connection) -> Config:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(files("hibalis.migrations")).replace("%", "%%"))
    return config


def is_modelled(name: str | None, kind: str, _parents: object) -> bool:
    """Tells Alembic which tables to compare with the models.

    It would take partitions for tables that the models lack.
    """
    return not (kind == "table" and name and name.startswith("raw_blocks_"))


def migrate(database: Database, revision: str = "head") -> None:
    """Brings the schema up to this version, in one transaction. Several machines may run it at once."""
    try:
        with database.engine.begin() as connection, reporting_progress(database, connection):
            _stop_if_orphaned(connection)
            connection.execute(text("SELECT pg_advisory_xact_lock(:key)"), {"key": _MIGRATION_LOCK})
            command.upgrade(alembic_config(connection), revision)
    except DATABASE_ERRORS as error:
        raise HibalisError(f"cannot use the database: {describe(error)}") from None
    except CommandError as error:
        raise HibalisError(f"the database was written by a later Hibalis; upgrade ({error})") from None


def _stop_if_orphaned(connection: Connection) -> None:
    """Makes Postgres abandon a migration whose process was killed.

    It would otherwise finish the step, and hold its locks until then.
    """
    with contextlib.suppress(*REFUSED_VALUES), connection.begin_nested():  # Postgres on Windows can't.
        connection.execute(text("SET LOCAL client_connection_check_interval = '1s'"))
