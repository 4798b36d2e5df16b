"""Tells which schema a database has. Health checks ask this, so it does without Alembic, which is slow to load."""

from functools import cache
from importlib.resources import files

from sqlalchemy import text

from .connection import Db


@cache
def known_revisions() -> list[str]:
    """Returns this version's revisions, oldest first.

    A migration's file name begins with its revision, and those count upwards.
    """
    names = [file.name for file in files("hibalis.migrations.versions").iterdir()]
    return sorted(name.partition("_")[0] for name in names if name[0].isdigit())


def is_current(db: Db) -> bool:
    """True if the schema is this version's, or a later one's. During an upgrade, both versions run."""
    found = db.scalar(text("SELECT version_num FROM alembic_version"))
    return found not in known_revisions()[:-1]
