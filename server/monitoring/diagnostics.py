"""Lists what is going wrong in the server's own work, each with what to do about it."""

import time
from typing import NamedTuple

from ...core.bus.leases import ROLES, Role
from ..services import Services

_BEHIND_S: dict[Role, float] = {"analysis": 5, "recorder": 10}
_FAILED_LATELY_S = 10
_WORK: dict[Role, str] = {"analysis": "analysed", "recorder": "written to the database"}


class Trouble(NamedTuple):
    words: str
    stops_this_server: bool
    """If not, it still takes frames, which are safe on the bus."""


def troubles_of(services: Services, *, has_database: bool) -> list[Trouble]:
    stopping = _of_storage(services)
    stopping += [f"The task of {name} has failed; the log says why." for name in services.chores.failing]
    if not has_database and not services.capacity.is_disk_full:  # Postgres stops when its disk is full.
        stopping.insert(0, "The database can't be used. Start Postgres, or run `hibalis run migrate`.")
    troubles = [Trouble(words, True) for words in stopping]
    if has_bus(services):
        troubles += [Trouble(words, False) for words in _of_workers(services)]
    if has_database and has_bus(services):  # Without either, every chore fails for the reason given above.
        troubles += [
            Trouble(f"The chore of {name} fails, and is being tried again; the log says why.", False)
            for name in services.chores.failed_rounds
        ]
    return troubles


def has_bus(services: Services) -> bool:
    return services.bus.client.is_connected and services.capacity.bus_bytes is not None


def _of_storage(services: Services) -> list[str]:
    waiting = "Devices keep their samples meanwhile."
    if services.capacity.is_disk_full:
        return [f"The disk is full; free some room. {waiting}"]
    if not has_bus(services):
        return [f"The bus (NATS) can't be reached. {waiting}"]
    if services.bus.headroom.is_full:
        return [f"The bus is full, until both kinds of worker have caught up. {waiting}"]
    if time.monotonic() - services.bus.publisher.failed_at < _FAILED_LATELY_S:
        return [f"The bus (NATS) refuses writes; see its log and its disk. {waiting}"]
    return []


def _of_workers(services: Services) -> list[str]:
    capacity, found = services.capacity, []
    if capacity.shortage:
        found.append(f"New devices are refused, because {capacity.shortage}.")
    for role in ROLES:
        if not capacity.living(role):
            found.append(
                f"No {role} worker is running, so nothing is {_WORK[role]}. Its work waits on the bus."
            )
        elif capacity.lag_s(role) > _BEHIND_S[role]:
            found.append(
                f"The {role} worker is {capacity.lag_s(role):.0f} s behind. If that grows, see its log."
            )
    return found
