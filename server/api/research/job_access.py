"""Queues a researcher's jobs, and guards the way to their results."""

from pathlib import Path
from typing import Annotated, Any

import msgspec
from fastapi import HTTPException, Request
from fastapi.responses import FileResponse
from pydantic import Field

from ....core.errors import Conflict
from ....research.result_folders import folder_of
from ....research.selection import DEFAULT_STUDY, Choice
from ....store import audit
from ....store.db.connection import Db
from ....store.lectures import sessions
from ....store.models import Account, Job
from ....store.research import jobs
from ...http.schemas import Code, Input, Reference
from ...services import services_of
from ..schemas import JobOut

_SESSIONS_IN_TITLE = 8

Seconds = Annotated[float, Field(ge=0, le=1e8)]
Study = Annotated[
    Code, Field(description="Pseudonyms are the same within a study, and differ between studies.")
]


class ChoiceIn(Input):
    session_ids: list[Reference] = Field(min_length=1, max_length=200)
    study: Study = DEFAULT_STUDY
    subjects: list[Code] = Field(
        default_factory=list, max_length=2000, description="Pseudonyms; none means all."
    )
    subjects_study: Study | None = Field(
        default=None, description="The study whose pseudonyms `subjects` are, if not `study`."
    )
    start_s: Seconds | None = Field(default=None, description="From each session's start.")
    end_s: Seconds | None = None


def _name_sessions(session_ids: list[int]) -> str:
    if len(session_ids) == 1:
        return f"session {session_ids[0]}"
    shown = [str(session_id) for session_id in session_ids[:_SESSIONS_IN_TITLE]]
    if len(session_ids) > _SESSIONS_IN_TITLE:
        shown.append("…")
    return f"sessions {', '.join(shown)}"


def queue_job(db: Db, account: Account, kind: str, title: str, request: Choice) -> JobOut:
    title = f"{title} of {_name_sessions(request.session_ids)}"
    if sessions.any_simulated(db, request.session_ids):
        title += " (simulated)"
    job = jobs.queue(db, account, kind=kind, title=title, request=msgspec.to_builtins(request))
    return JobOut.model_validate(job)


def own_job(db: Db, account: Account, job_id: int) -> Job:
    job = jobs.find(db, account, job_id)
    if job is None:
        raise HTTPException(404, "There is no such job.")
    return job


def finished_job(db: Db, account: Account, job_id: int) -> Job:
    job = own_job(db, account, job_id)
    if jobs.has_withdrawn_student(db, job):
        raise Conflict("a student in it has withdrawn; run it again")
    if job.status != "done":
        raise Conflict(f"the job has no result: it is {job.status}")
    return job


def result_path(request: Request, job: Job, name: str) -> Path:
    if not (path := folder_of(services_of(request).settings.results_dir, job.id) / name).exists():
        raise HTTPException(404, "This job has no such file.")
    return path


def download_result(
    request: Request, db: Db, account: Account, job_id: int, name: str, media_type: str, **options: Any
) -> FileResponse:
    """Sends one of a job's files. Every file leaves this way, so none leaves after a withdrawal, or unaudited."""
    job = finished_job(db, account, job_id)
    audit.record(db, account, "downloaded", detail=job.title)
    return FileResponse(result_path(request, job, name), media_type=media_type, **options)
