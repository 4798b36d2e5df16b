"""Brings a database up to this version's schema."""

from importlib.resources import files

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import Connection, text

from ..core.errors import HibalisError
from .database import DATABASE_ERRORS, Database, describe

_MIGRATION_LOCK = 0x48494241


def alembic_config(connection: Connection) -> Config:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(files("hibalis.migrations")).replace("%", "%%"))
    return config


def migrate(database: Database, revision: str = "head") -> None:
    """All or nothing, and safe to run from several machines at once."""
    try:
        with database.engine.begin() as connection:
            connection.execute(text("SELECT pg_advisory_xact_lock(:key)"), {"key": _MIGRATION_LOCK})
            command.upgrade(alembic_config(connection), revision)
    except DATABASE_ERRORS as error:
        raise HibalisError(f"cannot use the database: {describe(error)}") from None
    except CommandError as error:
        raise HibalisError(f"the database was written by a later Hibalis; upgrade ({error})") from None
