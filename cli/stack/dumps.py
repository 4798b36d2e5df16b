"""Writes and restores backups. They are Postgres's own archives, so pg_restore reads them too."""

import asyncio
import contextlib
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from sqlalchemy import inspect, text

from ...core.bus.connection import Bus
from ...core.errors import HibalisError
from ...core.settings import Settings
from ...store import audit
from ...store.db.connection import DATABASE_ERRORS, Database, describe
from ...store.db.revisions import is_current
from ...store.db.schema import migrate
from .postgres import major_version, program

_SIGNATURE = b"PGDMP"


def dump(database: Database, file: Path) -> None:
    """Write a consistent snapshot of the database. The file appears only when it is complete and on disk."""
    try:
        with tempfile.TemporaryDirectory(prefix=".unfinished-", dir=file.parent) as folder:
            (draft := Path(folder) / "backup").touch(mode=0o600)
            _run(database, "pg_dump", "--format=custom", "--compress=1", f"--file={draft}")
            draft.rename(file)
    except OSError as error:
        raise HibalisError(f"cannot write {file}: {error.strerror}") from None
    with contextlib.suppress(*DATABASE_ERRORS), database.begin() as db:
        if is_current(db):
            audit.record(db, None, "backed_up")


def check_backup(file: Path) -> None:
    try:
        with file.open("rb") as opened:
            if opened.read(len(_SIGNATURE)) != _SIGNATURE:
                raise HibalisError(f"{file} is not a backup that `hibalis backup` made")
    except OSError as error:
        raise HibalisError(f"cannot read {file}: {error.strerror}") from None


def load(database: Database, file: Path, settings: Settings) -> None:
    """Restore a backup into an empty database in one transaction, and migrate it to this version."""
    try:
        if inspect(database.engine).get_table_names():
            raise HibalisError("the database is not empty; restore into a new --data-dir or a new database")
        on_the_bus = asyncio.run(_last_recording_on_the_bus(settings)) if settings.nats_url else 0
        _run(
            database,
            "pg_restore",
            "--single-transaction",
            "--no-owner",
            "--no-privileges",
            str(file.absolute()),
        )
        migrate(database)
        with database.begin() as db:
            # A bus that outlived the database may still carry recordings from after the backup. Skip their
            # ids, so that no new recording gets one.
            db.execute(
                text("SELECT setval('recordings_id_seq', nextval('recordings_id_seq') + :n)"),
                {"n": on_the_bus},
            )
    except DATABASE_ERRORS as error:
        raise HibalisError(f"cannot use the database: {describe(error)}") from None


async def _last_recording_on_the_bus(settings: Settings) -> int:
    bus = await Bus.connect(settings.nats_url, replicas=settings.nats_replicas)
    try:
        return max(await bus.described_recordings(), default=0)
    finally:
        await bus.close()


def _run(database: Database, tool: str, *arguments: str) -> None:
    url = database.engine.url
    with database.engine.connect() as connection:
        is_later = int((connection.dialect.server_version_info or (0,))[0]) > major_version()
    # The password stays out of the command line, which other users can see.
    address = url._replace(drivername="postgresql", password=None).render_as_string().replace("+", "%20")
    done = subprocess.run(
        [
            (is_later and shutil.which(tool)) or program(tool),
            "--no-password",
            f"--dbname={address}",
            *arguments,
        ],
        env=os.environ | ({"PGPASSWORD": url.password} if url.password else {}),
        capture_output=True,
        text=True,
        errors="replace",
    )
    if done.returncode:
        cause = done.stderr.strip().partition("\n")[0] or f"{tool} was stopped"
        raise HibalisError(f"nothing was {'restored' if tool == 'pg_restore' else 'backed up'}: {cause}")
