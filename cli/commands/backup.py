"""`hibalis backup` and `hibalis restore`."""

from pathlib import Path
from typing import Annotated

import typer

from ...core.errors import HibalisError
from ..data_options import DataDir


def backup(file: Annotated[Path, typer.Argument(help="A new file.")], data_dir: DataDir = None) -> None:
    """Write everything that is stored to one file. The server may be running or stopped."""
    from ..stack.attach import database_of
    from ..stack.dumps import dump

    if file.exists():
        raise HibalisError(f"{file} exists already; name a new file, so that no backup is overwritten")
    # Do not migrate: a backup taken just before an upgrade must still open with the old version.
    with database_of(data_dir, migrates=False) as database:
        dump(database, file)
    print(f"Backed up to {file} ({file.stat().st_size / 1e6:.1f} MB). It holds health data: keep it safe.")


def restore(file: Path, data_dir: DataDir = None) -> None:
    """Fill a new data folder, or the empty database at HIBALIS_DATABASE_URL, from a backup."""
    import contextlib

    from ...core.settings import home_dir, load_settings
    from ...store.db.connection import Database
    from ..stack.dumps import check_backup, load
    from ..stack.stack import Stack

    check_backup(file)
    settings = load_settings()
    with contextlib.ExitStack() as cleanup:
        if not settings.database_url:
            settings = cleanup.enter_context(Stack(data_dir or home_dir() / "data", migrates=False)).settings
        database = cleanup.enter_context(contextlib.closing(Database(settings.database_url)))
        load(database, file, settings)
    print("Restored. Repeat any erasure or withdrawal that was asked for after the backup was made.")
