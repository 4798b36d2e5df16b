"""Routes for supervisors, load balancers and Prometheus. They tell nothing about any person."""

import asyncio

from fastapi import APIRouter, Request, Response
from fastapi.responses import JSONResponse
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from ...core.bus.leases import ROLES
from ...store.db.connection import DATABASE_ERRORS
from ...store.db.revisions import is_current
from ..services import Services, services_of
from . import metrics
from .diagnostics import has_bus, troubles_of

router = APIRouter(include_in_schema=False)

_ANSWER_WITHIN_S = 2


async def _usable(services: Services) -> dict[str, bool]:
    try:
        database = await asyncio.wait_for(services.database.run(is_current), _ANSWER_WITHIN_S)
    except (TimeoutError, *DATABASE_ERRORS):
        database = False
    return {"database": database, "bus": has_bus(services)}


@router.get("/healthz")
async def health() -> dict[str, str]:
    """Says that the process answers. If it doesn't, restart it."""
    return {"status": "ok"}


@router.get("/readyz")
async def readiness(request: Request, strict: bool = False) -> Response:
    """Says whether this server can take devices and viewers.

    Signal is safe on the bus without workers, so only `strict` fails for them.
    """
    services = services_of(request)
    usable = await _usable(services)
    workers = {role: len(services.capacity.living(role)) for role in ROLES}
    troubles = troubles_of(services, has_database=usable["database"])
    status = "degraded" if troubles else "ok"
    if any(trouble.stops_this_server or strict for trouble in troubles):
        status = "unavailable"
    answer = {"status": status, **usable, **workers, "problems": [trouble.words for trouble in troubles]}
    return JSONResponse(answer, 503 if status == "unavailable" else 200)


@router.get("/metrics")
async def scrape(request: Request) -> Response:
    services = services_of(request)
    capacity = services.capacity
    usable = await _usable(services)
    for part, is_usable in usable.items():
        metrics.UP.labels(part).set(is_usable)
    metrics.PROBLEMS.set(len(troubles_of(services, has_database=usable["database"])))
    metrics.DISK_FREE.set(capacity.disk_free_bytes)
    metrics.SERVER_LAG.set(capacity.server_lag_s)
    metrics.AT_CAPACITY.set(bool(capacity.shortage))
    metrics.BUS_BYTES.set(float("nan") if capacity.bus_bytes is None else capacity.bus_bytes)
    for role in ROLES:
        living = capacity.living(role)
        metrics.WORKERS.labels(role).set(len(living))
        metrics.WORKER_LAG.labels(role).set(capacity.lag_s(role))
        metrics.RECORDINGS.labels(role).set(sum(worker.recordings for worker in living))
    return Response(generate_latest(), media_type=CONTENT_TYPE_LATEST)
