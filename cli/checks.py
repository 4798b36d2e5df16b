"""Whether a role is at work, for health checks."""

import http.client
import socket
import urllib.request
from urllib.parse import urlsplit

from ..core.board import Role, workers_on
from ..core.bus import BUS_ERRORS, Bus
from ..core.errors import HibalisError
from ..core.settings import LOOPBACK, Settings
from .stack.ports import trusting_own_server


def check_server(url: str) -> None:
    url = url if "://" in url else f"http://{url}"
    try:
        trust = trusting_own_server() if urlsplit(url).hostname in LOOPBACK else None
        direct = urllib.request.build_opener(
            urllib.request.ProxyHandler({}), urllib.request.HTTPSHandler(context=trust)
        )
        direct.open(f"{url.rstrip('/')}/readyz", timeout=5).close()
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
    if not any(
        w.role == role and w.alive and w.name.rsplit("-", 2)[0] == socket.gethostname() for w in workers
    ):
        raise HibalisError(f"no {role} worker is at work on this machine")
