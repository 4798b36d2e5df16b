"""The long-lived parts of a server process, and how routes get at them."""

from collections.abc import AsyncIterator, Iterator
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Request
from starlette.requests import HTTPConnection

from ..core.bus import Bus
from ..core.settings import Settings
from ..store.database import Database, Db
from .background.capacity import Capacity
from .background.changes import Changes
from .background.chores import Chores
from .gateway.gateway import Gateway
from .live.hub import Hub

SAFE_METHODS = ("GET", "HEAD", "OPTIONS")


@dataclass(frozen=True)
class Services:
    settings: Settings
    database: Database
    bus: Bus
    changes: Changes
    gateway: Gateway
    hub: Hub
    capacity: Capacity
    chores: Chores


def services_of(connection: HTTPConnection) -> Services:
    return connection.app.state.services


async def _announce_afterwards(request: Request) -> AsyncIterator[None]:
    yield
    if request.method not in SAFE_METHODS:
        services = services_of(request)
        services.changes.notify()
        await services.bus.announce_change()


def _transaction(
    request: Request, _: Annotated[None, Depends(_announce_afterwards, scope="function")]
) -> Iterator[Db]:
    with services_of(request).database.begin() as db:
        yield db


# "function": commit before the response is sent, so that a failure to commit is never reported as success.
Tx = Annotated[Db, Depends(_transaction, scope="function")]
