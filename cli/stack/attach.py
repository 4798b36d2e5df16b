"""Opens a data folder's database, whether or not Hibalis is running on it."""

import asyncio
import contextlib
import json
from collections.abc import Iterator
from pathlib import Path

from ...core.bus.connection import Bus
from ...core.bus.trimming import is_drained
from ...core.errors import HibalisError
from ...core.files import FolderInUse
from ...core.settings import home_dir, load_settings
from ...store.db.connection import DATABASE_ERRORS, Database, describe
from ...store.db.revisions import is_current
from ...store.db.schema import migrate
from .stack import ADDRESSES, Stack


@contextlib.contextmanager
def database_of(
    data_dir: Path | None, *, may_create: bool = False, migrates: bool = True
) -> Iterator[Database]:
    """Yield the database at HIBALIS_DATABASE_URL, or else the data folder's, starting its Postgres if
    necessary.
    """
    folder = (data_dir or home_dir() / "data").expanduser()
    with contextlib.ExitStack() as cleanup:
        if not (url := load_settings().database_url):
            if not (may_create or (folder / "postgres").exists() or (folder / ADDRESSES).exists()):
                demo = home_dir() / "demo"
                hint = f" (the demo's is {demo})" if demo.exists() else ""
                raise HibalisError(f"{folder} holds no Hibalis data; name the folder with --data-dir{hint}")
            url = _url_in(folder, cleanup, migrates)
        database = Database(url)
        cleanup.callback(database.close)
        if migrates:
            migrate(database)
        try:
            yield database
        except DATABASE_ERRORS as error:
            raise HibalisError(f"the database failed: {describe(error)}") from None


def _url_in(folder: Path, cleanup: contextlib.ExitStack, migrates: bool) -> str:
    try:
        stack = cleanup.enter_context(Stack(folder, migrates=migrates))
    except FolderInUse:
        try:
            return json.loads((folder / ADDRESSES).read_text())["database_url"]
        except OSError:
            raise HibalisError(
                f"Hibalis is starting or stopping on {folder}; try again in a moment"
            ) from None
    with contextlib.closing(Database(stack.settings.database_url)) as database, database.begin() as db:
        can_record = migrates or is_current(db)
    if can_record:
        _drain(stack)
    return stack.settings.database_url


def _drain(stack: Stack) -> None:
    """Run the workers until the bus is empty.

    After a crash, the last seconds of a session may still be on it.
    """

    async def check() -> bool:
        bus = await Bus.connect(stack.settings.nats_url)
        try:
            return await is_drained(bus)
        finally:
            await bus.close()

    if not asyncio.run(check()):
        recorder = stack.start_role("recorder")
        stack.start_role("analysis")
        stack.supervisor.wait_until(recorder, lambda: asyncio.run(check()), within_s=3600)
        stack.supervisor.stop("analysis")
        stack.supervisor.stop("recorder")
