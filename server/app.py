"""Puts the server together."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial
from importlib.metadata import version
from importlib.resources import files
from typing import Any

from fastapi import FastAPI, Response
from fastapi.responses import FileResponse

from ..core.bus.connection import Bus
from ..core.settings import Settings
from ..store.db.connection import Database
from .api import account, admin, lecturer, research, slide_pictures, student
from .background.capacity import Capacity
from .background.changes import Changes
from .background.housekeeping import start_housekeeping
from .background.supervisor import Chores
from .gateway import socket as device_socket
from .gateway.gateway import Gateway
from .http.body_limit import BodyLimit
from .http.errors import explain_failures
from .http.headers import SecurityHeaders
from .http.queues import Queues
from .http.schemas import Problem
from .http.static_files import mount_static_files
from .http.sub_path import SubPath
from .languages import load_catalogues
from .live import sockets
from .live.hub import Hub
from .live.phones import Phones
from .monitoring import health
from .pages.routes import router as pages
from .services import Services

_FAILURES = {
    400: "The body can't be read.",
    401: "No valid token or cookie.",
    403: "Not open to this role.",
    404: "Not there, or not yours.",
    409: "Not possible in the present state.",
    413: "Too large.",
    422: "Not valid.",
    429: "Too many tries.",
    503: "The database can't be used just now, or the disk is full.",
}


def _failure_responses() -> dict[int | str, dict[str, Any]]:
    """Describes the failures for the OpenAPI schema.

    Only one names the model, because FastAPI builds a validator each time that a route names it.
    """
    content = {"application/json": {"schema": {"$ref": f"#/components/schemas/{Problem.__name__}"}}}
    responses = {code: {"description": words, "content": content} for code, words in _FAILURES.items()}
    return {**responses, 422: {"description": _FAILURES[422], "model": Problem}}


def _start_chores(services: Services) -> None:
    start = services.chores.start
    start("following seats and consent", services.gateway.keep_current)
    start("watching the workers", services.capacity.keep_current)
    start_housekeeping(services)


def create_app(settings: Settings) -> FastAPI:
    load_catalogues(settings.languages_dir)  # A faulty translation stops the start, and not a student's page.

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        bus = await Bus.connect(settings.nats_url, replicas=settings.nats_replicas)
        changes = Changes(bus)
        database = Database(settings.database_url, on_change=changes.announce)
        queues = Queues(database)
        await bus.on_change(changes.notify)
        capacity, chores = Capacity(bus, settings.results_dir), Chores()
        gateway = Gateway(bus, database, changes, capacity, max_devices=settings.max_devices)
        hub = Hub(bus, database, changes, chores)
        await hub.listen()
        phones = Phones(queues.phone_sockets, changes, campus_issuer=settings.oidc_issuer)
        services = Services(settings, database, queues, bus, changes, gateway, hub, phones, capacity, chores)
        app.state.services = services
        _start_chores(services)
        try:
            yield
        finally:
            chores.cancel()
            await hub.close()
            await bus.close()
            database.close()

    app = FastAPI(
        title="Hibalis",
        version=version("hibalis"),
        description="All that the pages do. Send `Authorization: Bearer TOKEN`; lists take `limit` and `offset`.",
        lifespan=lifespan,
        docs_url=None,
        redoc_url=None,
        redirect_slashes=not settings.root_path,  # Its redirects would leave the sub-path.
        generate_unique_id_function=lambda route: route.name,
    )
    app.add_middleware(BodyLimit)
    app.add_middleware(SecurityHeaders)
    app.add_middleware(SubPath, root=settings.root_path)
    explain_failures(app)
    # Routes are tried in order, so those that a whole hall asks for at once come first.
    mount_static_files(app)
    app.include_router(health.router)
    app.include_router(device_socket.router)
    app.include_router(sockets.router)
    add_api = partial(app.include_router, prefix="/api/v1", responses=_failure_responses())
    for module in (slide_pictures, student):
        add_api(module.router)
    app.include_router(pages, include_in_schema=False)
    for module in (account, lecturer, research, admin):
        add_api(module.router)

    @app.get("/vendor/plotly.js", include_in_schema=False)
    def plotly() -> Response:
        script = str(files("plotly") / "package_data" / "plotly.min.js")
        return FileResponse(script, media_type="text/javascript", headers={"cache-control": "max-age=86400"})

    return app
