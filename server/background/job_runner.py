"""Runs jobs, one at a time in each lane. Heavy ones get a process of low priority, which a live class doesn't feel."""

import asyncio
import contextlib
import os
import sys

from ...research import result_folders
from ...store import jobs
from ...store.database import DATABASE_ERRORS
from ...store.privacy.erasure import erase_some
from ..services import Services

_LOOK_EVERY_S = 3
_LOOK_WITHOUT_JOBS_S = 10
"""A new job is announced as a change, so this is only for an announcement that got lost."""
_REST_S = 0.5
_NICENESS = 19


async def run_jobs(services: Services, lane: jobs.Lane) -> None:
    run = _erase if lane == "erasure" else _run
    with services.changes.listen(rest_s=_REST_S) as changed:
        while True:
            try:
                while job_id := await services.database.run(jobs.claim_next, lane):
                    await run(services, job_id)
            except DATABASE_ERRORS:
                await changed.wait(_LOOK_EVERY_S)
            else:
                await changed.wait(_LOOK_WITHOUT_JOBS_S)


async def keep_results_tidy(services: Services) -> None:
    with services.changes.listen(rest_s=_REST_S) as changed:
        while True:
            has_jobs = True
            with contextlib.suppress(*DATABASE_ERRORS, OSError):
                has_jobs = await _tidy(services)
            await changed.wait(_LOOK_EVERY_S if has_jobs else _LOOK_WITHOUT_JOBS_S)


async def _erase(services: Services, job_id: int) -> None:
    while await services.database.run(erase_some, job_id):
        pass
    services.changes.notify()
    await services.bus.announce_change()


async def _run(services: Services, job_id: int) -> None:
    command = (sys.executable, "-P", "-m", "hibalis.research.job", str(job_id))
    try:
        process = await asyncio.create_subprocess_exec(*command, stdin=asyncio.subprocess.DEVNULL)
    except OSError as error:
        await services.database.run(
            jobs.change_running, job_id, status="failed", message=f"{error.strerror}."
        )
        return
    try:
        with contextlib.suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, process.pid, _NICENESS)
        while process.returncode is None and await services.database.run(jobs.change_running, job_id):
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(process.wait(), 1)
    finally:
        with contextlib.suppress(ProcessLookupError):
            process.kill()
    await process.wait()
    await services.database.run(
        jobs.change_running, job_id, status="failed", message="It failed; the server's log says why."
    )


async def _tidy(services: Services) -> bool:
    """False if no job is left to look after."""
    # Listed first: a folder made after that is of a job that the database has not been asked about.
    folders = await asyncio.to_thread(result_folders.numbered_folders, services.settings.results_dir)
    await asyncio.to_thread(
        result_folders.mark_unmarked, folders, await services.database.run(jobs.with_files)
    )
    kept = await services.database.run(jobs.tidy)
    await asyncio.to_thread(result_folders.delete_all_but, folders, kept)
    return bool(kept)
