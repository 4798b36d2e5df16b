"""`hibalis run ROLE`, which runs one process of the system against an external Postgres and NATS."""

import asyncio
import json
import logging
import os
import socket
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...core.collector import spare_the_collector
from ...core.errors import HibalisError
from ..running import allow_many_files, log_as, until_stopped, yield_to_the_class
from .serve import TlsCert, TlsKey

if TYPE_CHECKING:
    from ...core.settings import Settings

MAX_CONNECTIONS = 8000
"""The most connections of any kind to one server. Beyond this, a request is answered with 503."""
_RECORDER_NICENESS = 5
"""The recorder runs at a lower priority, so that live tiles come first.

Data that waits for it is safe on the bus.
"""

app = typer.Typer(
    no_args_is_help=True, help="Run one role by itself, with HIBALIS_DATABASE_URL and HIBALIS_NATS_URL set."
)


def _settings(*needed: str) -> "Settings":
    from ...core.settings import load_settings

    settings = load_settings()
    for name in needed:
        if not getattr(settings, name):
            raise HibalisError(
                f"HIBALIS_{name.upper()} is not set; `hibalis serve` runs everything without it"
            )
    return settings


@app.command()
def migrate() -> None:
    """Upgrade the database to this version, and exit."""
    from ...store.db import schema
    from ...store.db.connection import Database

    database = Database(_settings("database_url").database_url)
    schema.migrate(database)
    database.close()


@app.command()
def server(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535)] = 8000,
    fd: Annotated[int | None, typer.Option(hidden=True)] = None,
    tls_cert: TlsCert = None,
    tls_key: TlsKey = None,
) -> None:
    """Run the web server: the pages, the API, the gateway and the live hub."""
    import uvicorn

    from ...core.wire import MAX_MESSAGE_BYTES
    from ...server.app import create_app
    from ..stack.ports import listen_on
    from ..stack.tls import load_tls
    from ..web_server import RestingServer

    log_as("server")
    allow_many_files()
    tls = load_tls(tls_cert, tls_key)
    settings = _settings("database_url", "nats_url")
    listener = listen_on(host, port) if fd is None else socket.socket(fileno=fd)
    config = uvicorn.Config(
        create_app(settings),
        log_config=None,
        access_log=False,  # Paths can hold the secrets of sign-in links.
        server_header=False,
        ws="websockets-sansio",
        # Leave room to tell a device why a frame just over the limit is refused.
        ws_max_size=2 * MAX_MESSAGE_BYTES,
        ws_per_message_deflate=False,
        limit_concurrency=MAX_CONNECTIONS,
        timeout_graceful_shutdown=2,
        ssl_certfile=tls.cert if tls else None,
        ssl_keyfile=tls.key if tls else None,
    )
    spare_the_collector()
    RestingServer(config).run([listener])


@app.command()
def analysis() -> None:
    """Run an analysis worker. Several share the students among themselves."""
    import scipy.signal  # noqa: F401  Loaded now, or it would hold up the first tiles.

    from ...analysis.engine.worker import AnalysisWorker
    from ...core.bus.connection import Bus

    log_as("analysis")
    settings = _settings("nats_url")

    async def work(stop: asyncio.Event) -> None:
        bus = await Bus.connect(settings.nats_url, replicas=settings.nats_replicas)
        await AnalysisWorker(bus).run(stop)
        await bus.close()

    until_stopped(work)


@app.command()
def recorder() -> None:
    """Run a recorder, which writes signal and readings to Postgres. Several share the students."""
    from ...core.bus.connection import Bus
    from ...store.db.connection import Database
    from ...store.signal.recorder import Recorder

    log_as("recorder")
    settings = _settings("database_url", "nats_url")

    async def work(stop: asyncio.Event) -> None:
        database = Database(settings.database_url)
        bus = await Bus.connect(settings.nats_url, replicas=settings.nats_replicas)
        yield_to_the_class(_RECORDER_NICENESS)
        await Recorder(bus, database).run(stop)
        await bus.close()
        database.close()

    until_stopped(work)


@app.command()
def check(
    role: Annotated[str, typer.Argument(metavar="server|analysis|recorder")],
    url: Annotated[str, typer.Option(help="The server's own address.")] = "http://127.0.0.1:8000",
) -> None:
    """Check that a role is running on this machine, and fail if it is not."""
    from ..checks import check_server, check_worker

    if role == "server":
        return check_server(url)
    if role not in ("analysis", "recorder"):
        raise HibalisError(f"the roles are server, analysis and recorder, not {role!r}")
    asyncio.run(check_worker(role, _settings("nats_url")))


@app.command(hidden=True)
def prepare(pipe: int) -> None:
    """Prepare the database and the bus for `hibalis serve`, and write the outcome to the pipe."""
    from ..stack import preparation

    log_as("hibalis")
    settings = _settings("database_url", "nats_url")
    try:
        preparation.prepare(settings)
        outcome = {"first_run_path": preparation.first_run_path(settings)}
    except HibalisError as error:
        outcome = {"error": str(error)}
    with os.fdopen(pipe, "w") as file:
        json.dump(outcome, file)


@app.command(hidden=True)
def demo_class(plan: Path) -> None:
    """Stream the demo's simulated class."""
    from ...store.db.connection import Database
    from ..demo.sensors import stream_class

    log_as("demo class", logging.WARNING)
    database = Database(_settings("database_url").database_url)
    until_stopped(lambda stop: stream_class(plan, database, stop))


@app.command(hidden=True)
def demo_history(plan: Path) -> None:
    """Fill in the demo course's past weeks."""
    yield_to_the_class()

    from ...store.db.connection import Database
    from ..demo.history import fill_in_history

    settings = _settings("database_url")
    fill_in_history(plan, Database(settings.database_url))
    if settings.demo_unfinished:
        settings.demo_unfinished.unlink(missing_ok=True)
