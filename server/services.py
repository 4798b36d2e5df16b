"""The long-lived parts of a server process, and how routes get at them."""

from collections.abc import AsyncIterator
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Request
from starlette.requests import HTTPConnection

from ..core.bus.connection import Bus
from ..core.settings import Settings
from ..store.db.connection import Database, Db
from .background.capacity import Capacity
from .background.changes import Changes
from .background.supervisor import Chores
from .gateway.gateway import Gateway
from .http.queues import Queue, Queues
from .live.hub import Hub
from .live.phones import Phones

SAFE_METHODS = ("GET", "HEAD", "OPTIONS")


@dataclass(frozen=True)
class Services:
    settings: Settings
    database: Database
    queues: Queues
    bus: Bus
    changes: Changes
    gateway: Gateway
    hub: Hub
    phones: Phones
    capacity: Capacity
    chores: Chores


def services_of(connection: HTTPConnection) -> Services:
    return connection.app.state.services


def queue_of(connection: HTTPConnection) -> Queue:
    return services_of(connection).queues.for_caller(connection)


async def _transaction(request: Request) -> AsyncIterator[Db]:
    async with queue_of(request).transaction() as db:
        yield db


# "function": commit before the response is sent, so that a failure to commit is never reported as success.
Tx = Annotated[Db, Depends(_transaction, scope="function")]
