"""A second database in a running system's Postgres, which no server looks after."""

import contextlib
import secrets

from sqlalchemy import text

from hibalis.store.db.connection import Database


@contextlib.contextmanager
def spare_database(system):
    name = f"spare_{secrets.token_hex(4)}"
    with system.database.engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        connection.execute(text(f"CREATE DATABASE {name}"))
        database = Database(system.database.engine.url.set(database=name).render_as_string(False))
        try:
            yield database
        finally:
            database.close()
            connection.execute(text(f"DROP DATABASE {name} WITH (FORCE)"))
