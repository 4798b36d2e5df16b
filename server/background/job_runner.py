"""Runs jobs, one at a time in each lane. Heavy ones get a process of low priority, which a live class doesn't feel."""

import asyncio
import contextlib
import os
import sys

from ...core import topics
from ...research import result_folders
from ...store.privacy.erasure import erase_some
from ...store.research import jobs
from ..services import Services

_TIDY_WITH_JOBS_S = 3
_NICENESS = 19


async def run_waiting_jobs(services: Services, lane: jobs.Lane) -> None:
    while job_id := await services.queues.chores.run(jobs.claim_next, lane):
        await _run(services, job_id)


class Eraser:
    """Runs students' erasures. One that fails is tried again in every round, and holds up no other."""

    def __init__(self, services: Services) -> None:
        self._services = services
        self._unfinished: set[int] = set()

    async def erase_waiting(self) -> None:
        while job_id := await self._services.queues.chores.run(jobs.claim_next, "erasure"):
            self._unfinished.add(job_id)
        failure = None
        for job_id in sorted(self._unfinished):
            try:
                await self._erase(job_id)
            except Exception as error:
                failure = error
        if failure:
            raise failure

    async def _erase(self, job_id: int) -> None:
        run = self._services.queues.chores.run
        # Another server may have taken the job up and finished it.
        while await run(jobs.change_running, job_id) and await run(erase_some, job_id):
            pass
        self._unfinished.discard(job_id)
        self._services.changes.announce({topics.JOBS, topics.SIGNAL, topics.EVERY_SESSION})


async def _run(services: Services, job_id: int) -> None:
    command = (sys.executable, "-P", "-m", "hibalis.research.job", str(job_id))
    try:
        process = await asyncio.create_subprocess_exec(*command, stdin=asyncio.subprocess.DEVNULL)
    except OSError as error:
        await services.queues.chores.run(
            jobs.change_running, job_id, status="failed", message=f"{error.strerror}."
        )
        return
    try:
        with contextlib.suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, process.pid, _NICENESS)
        while process.returncode is None and await services.queues.chores.run(jobs.change_running, job_id):
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(process.wait(), 1)
    finally:
        with contextlib.suppress(ProcessLookupError):
            process.kill()
    await process.wait()
    await services.queues.chores.run(
        jobs.change_running, job_id, status="failed", message="It failed; the server's log says why."
    )


async def tidy_results(services: Services) -> float | None:
    """Deletes the files of jobs that have expired, or were cancelled or withdrawn."""
    # Listed first: a folder made after that is of a job that the database has not been asked about.
    folders = await asyncio.to_thread(result_folders.numbered_folders, services.settings.results_dir)
    await asyncio.to_thread(
        result_folders.mark_unmarked, folders, await services.queues.chores.run(jobs.with_files)
    )
    kept = await services.queues.chores.run(jobs.tidy)
    await asyncio.to_thread(result_folders.delete_all_but, folders, kept)
    return _TIDY_WITH_JOBS_S if kept else None
