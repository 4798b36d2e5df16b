"""Lists what must happen though nobody asks, and how often. Several servers may do each chore at once."""

import time
from collections.abc import Callable
from functools import partial

from ...core import topics
from ...core.bus.trimming import trim_stream
from ...store.auth import campus_identities
from ...store.db.connection import DATABASE_ERRORS, Db, is_lock_timeout
from ...store.lectures import agenda, auto_end, thought_probes
from ...store.models import now
from ...store.occupancy import claim_validity
from ...store.privacy import erasure, retention
from ...store.review import cache
from ...store.seating import own_sensors
from ...store.signal import raw_partitions
from ..services import Services
from .job_runner import Eraser, run_waiting_jobs, tidy_results
from .lms_lists import read_due_list

_OFTEN_S = 5
_JOBS_S = 10
"""A new job is announced, so this interval only makes up for an announcement that got lost."""
_RETENTION_S = 60
_SELDOM_S = 300
_EXPIRE_FOR_S = 1
_WHILE_ERASING_S = 2

_ON_THE_CLOCK: dict[str, Callable[[Db], float | None]] = {
    "laying the agenda's markers": agenda.lay_all_due_markers,
    "asking the course check's questions": thought_probes.ask_all_due,
    "ending sessions as planned": auto_end.end_all_due,
    "dropping lapsed claims": claim_validity.drop_lapsed,
    "releasing abandoned sensors": own_sensors.release_abandoned,
}


def start_housekeeping(services: Services) -> None:
    repeat, subscribe = services.chores.repeat, services.changes.subscribe
    for name, work in _ON_THE_CLOCK.items():
        repeat(name, partial(services.queues.chores.run, work), every_s=_OFTEN_S)

    job_chores = {
        "running researchers' jobs": partial(run_waiting_jobs, services, "research"),
        "preparing students' downloads": partial(run_waiting_jobs, services, "own_data"),
        "erasing students' data": Eraser(services).erase_waiting,
        "deleting old results": partial(tidy_results, services),
    }
    for name, do_round in job_chores.items():
        repeat(name, do_round, every_s=_JOBS_S, sooner_on=subscribe(topics.JOBS))
    repeat(
        "erasing from the bus",
        partial(_erase_from_the_bus, services, {}),
        every_s=_OFTEN_S,
        sooner_on=subscribe(topics.JOBS),
    )

    storage_chores = {"applying retention": _apply_retention, "making room for signal": _make_partitions}
    for name, chore in storage_chores.items():
        repeat(name, partial(chore, services), every_s=_RETENTION_S, sooner_on=subscribe(topics.RETENTION))

    repeat(
        "reading class lists from the LMS",
        partial(read_due_list, services),
        every_s=_SELDOM_S,
        sooner_on=subscribe(topics.LMS_LISTS),
    )
    repeat("preparing course pages", partial(_prepare_course_pages, services, {}), every_s=_SELDOM_S)
    repeat("auditing campus sign-in", partial(_audit_provider, services), every_s=float("inf"))


async def _erase_from_the_bus(services: Services, clear_from: dict[int, int]) -> float | None:
    """Bars erased recordings on the bus, and trims the stream until it has passed their last message.

    `clear_from` has, by recording id, the sequence number from which the stream holds nothing of that recording.
    """
    run, bus = services.queues.chores.run, services.bus
    pending = dict(await run(erasure.pending_erasures))
    for finished_id in clear_from.keys() - pending.keys():
        del clear_from[finished_id]
    if not pending:
        return None
    for recording_id, has_all_arrived in pending.items():
        if recording_id not in clear_from:
            await bus.bar(recording_id)
            if has_all_arrived:
                clear_from[recording_id] = (await bus.held_sequences()).stop
    await trim_stream(bus, keeps_replay=False)
    held = await bus.held_sequences()
    for recording_id, sequence in clear_from.items():
        if not held or sequence <= held.start:
            await run(erasure.finish_erasure, recording_id)
    return _WHILE_ERASING_S


async def _make_partitions(services: Services) -> None:
    await _unless_table_is_in_use(services, partial(raw_partitions.make_ahead, at=now()))


async def _apply_retention(services: Services) -> float | None:
    """Deletes what has expired, batch by batch. With much to do, it takes a rest after each second's work."""
    await _unless_table_is_in_use(services, retention.drop_expired_signal)
    until = time.monotonic() + _EXPIRE_FOR_S
    while await services.queues.chores.run(retention.expire):
        if time.monotonic() > until:
            return _EXPIRE_FOR_S
    return None


async def _unless_table_is_in_use(services: Services, work: Callable[[Db], None]) -> None:
    """Runs work on partitions, unless an export or a backup holds the table.

    Nothing depends on its being done in this round.
    """
    try:
        await services.queues.chores.run(work)
    except DATABASE_ERRORS as error:
        if not is_lock_timeout(error):
            raise


async def _prepare_course_pages(services: Services, seen: dict[int, str]) -> None:
    """Works out the figures of ended sessions ahead of time. `seen` has each one's state in the last round."""
    run, before = services.queues.chores.run, seen.copy()
    seen.clear()
    for session_id in await run(cache.lately_ended):
        seen[session_id] = await run(cache.keep_if_settled, session_id, before.get(session_id))


async def _audit_provider(services: Services) -> None:
    """Puts a change of the campus provider's settings into the audit log. They change only with a restart."""
    settings = services.settings
    await services.queues.chores.run(
        campus_identities.note_provider,
        issuer=settings.oidc_issuer,
        client_id=settings.oidc_client_id,
        student_claim=settings.oidc_student_claim,
    )
