"""Works out the figures of ended sessions ahead of time, so that a course's page doesn't wait for them."""

import asyncio
import contextlib

from ...store.database import DATABASE_ERRORS
from ...store.review import digests
from ..services import Services

_EVERY_S = 300


async def keep_digests(services: Services) -> None:
    """Each session has a transaction of its own, so that none is locked for long."""
    seen: dict[int, str] = {}
    while True:
        await asyncio.sleep(_EVERY_S)
        before, seen = seen, {}
        with contextlib.suppress(*DATABASE_ERRORS):
            for session_id in await services.database.run(digests.lately_ended):
                seen[session_id] = await services.database.run(
                    digests.keep_if_settled, session_id, before.get(session_id)
                )
