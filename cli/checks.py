"""Health checks that tell whether the server or a worker is running."""

import http.client
import json
import socket
import urllib.error
import urllib.request
from http import HTTPStatus
from urllib.parse import urlsplit

from ..core.bus.connection import BUS_ERRORS, Bus
from ..core.bus.leases import Role, host_of, workers_on
from ..core.errors import HibalisError
from ..core.settings import LOOPBACK, Settings
from .stack.ports import trusting_own_server


def ask_if_ready(url: str) -> http.client.HTTPResponse | urllib.error.HTTPError:
    """Return the server's response to /readyz, even when that is a 503 for "not ready"."""
    trust = trusting_own_server() if urlsplit(url).hostname in LOOPBACK else None
    direct = urllib.request.build_opener(
        urllib.request.ProxyHandler({}), urllib.request.HTTPSHandler(context=trust)
    )
    try:
        return direct.open(f"{url.rstrip('/')}/readyz", timeout=5)
    except urllib.error.HTTPError as error:
        if error.code != HTTPStatus.SERVICE_UNAVAILABLE:
            raise
        return error


def check_server(url: str) -> None:
    url = url if "://" in url else f"http://{url}"
    try:
        with ask_if_ready(url) as answer:
            if answer.status != HTTPStatus.OK:
                raise ValueError(" ".join(json.load(answer).get("problems", [])))
    except (OSError, ValueError, http.client.HTTPException) as error:
        raise HibalisError(f"the server at {url} is not ready: {error}") from None


async def check_worker(role: Role, settings: Settings) -> None:
    bus = await Bus.connect(settings.nats_url, replicas=settings.nats_replicas, patience_s=5)
    try:
        workers = await workers_on(bus)
    except BUS_ERRORS as error:
        raise HibalisError(f"the bus does not answer: {error!r}") from None
    finally:
        await bus.close()
    if not any(w.role == role and w.alive and host_of(w.name) == socket.gethostname() for w in workers):
        raise HibalisError(f"no {role} worker is at work on this machine")
