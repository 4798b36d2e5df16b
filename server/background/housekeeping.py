"""What must happen though nobody asks: erasure from the bus, agendas' markers, questions, planned ends, expiry.

Several servers may do it at once.
"""

import contextlib
import time

from ...core.bus import BUS_ERRORS
from ...store import agenda, claim_upkeep, endings, mind_questions, own_sensors, raw_partitions
from ...store.database import DATABASE_ERRORS
from ...store.models import now
from ...store.privacy import erasure, expiry
from ..services import Services

_ERASE_EVERY_S = 5
_EXPIRE_EVERY_S = 60
_EXPIRE_FOR_S = 1
_REST_S = 1


async def keep_house(services: Services) -> None:
    expired_at = -float("inf")
    with services.changes.listen(rest_s=_REST_S) as changed:
        while True:
            has_changed = await changed.wait(_ERASE_EVERY_S)
            with contextlib.suppress(*DATABASE_ERRORS, *BUS_ERRORS):
                for recording_id, is_final in await services.database.run(erasure.pending_erasures):
                    await services.bus.erase(recording_id)
                    if is_final:
                        await services.database.run(erasure.finish_erasure, recording_id)
            with contextlib.suppress(*DATABASE_ERRORS):
                await services.database.run(agenda.lay_all_due_markers)
                await services.database.run(mind_questions.ask_all_due)
                await services.database.run(endings.end_all_due)
                await services.database.run(claim_upkeep.drop_lapsed)
                await services.database.run(own_sensors.release_abandoned)
            if has_changed or time.monotonic() - expired_at > _EXPIRE_EVERY_S:
                expired_at = time.monotonic()
                await _keep_partitions(services)
                with contextlib.suppress(*DATABASE_ERRORS):
                    if await _expire_for_a_while(services):
                        expired_at = -float("inf")


async def _keep_partitions(services: Services) -> None:
    """Either gives up while the table is in use, and nothing depends on its succeeding this time."""
    with contextlib.suppress(*DATABASE_ERRORS):
        await services.database.run(raw_partitions.make_ahead, now())
    with contextlib.suppress(*DATABASE_ERRORS):
        await services.database.run(expiry.drop_expired_signal)


async def _expire_for_a_while(services: Services) -> bool:
    """Batch by batch, each in a transaction of its own. True if there is more to do."""
    until = time.monotonic() + _EXPIRE_FOR_S
    while await services.database.run(expiry.expire):
        if time.monotonic() > until:
            return True
    return False
