"""What researchers can list and ask for. Students appear only with their consent, and under pseudonyms."""

from datetime import date, datetime
from pathlib import Path
from typing import Annotated, Any

import msgspec
from fastapi import APIRouter, HTTPException, Query, Request, Response
from fastapi.responses import FileResponse
from pydantic import Field

from ...core.errors import Conflict, HibalisError
from ...research.export.request import PARTS, ExportRequest, Format, Part
from ...research.exporting import checked_selection
from ...research.job import EXPORT_FILE, AnalysisRequest
from ...research.result_folders import folder_of
from ...research.selection import DEFAULT_STUDY, Choice, Selection
from ...store import audit
from ...store.db.connection import Db
from ...store.lectures import sessions
from ...store.models import Account, Job, Session
from ...store.research import jobs
from ...store.research.catalogue import analyses_of, count_subjects, sessions_with_subjects
from ..access import Researcher
from ..services import Tx, services_of
from .shapes import Code, FieldProblem, Id, Input, Output, Page, Paged, Reference, Searched, find

router = APIRouter(prefix="/research", tags=["Researcher"])


_SESSIONS_IN_TITLE = 8

Seconds = Annotated[float, Field(ge=0, le=1e8)]
Study = Annotated[
    Code, Field(description="Pseudonyms are the same within a study, and differ between studies.")
]


class ResearchSession(Output):
    id: int
    course: str | None
    started_at: datetime
    duration_s: float | None = Field(description="Null while it runs.")
    simulated: bool
    subjects: int = Field(description="How many of those recorded have consented to research use.")


class AnalysisOut(Output):
    id: int
    created_at: datetime
    version: str
    parameters: dict[str, float]


class SessionContents(Output):
    subjects: list[str]
    analyses: list[AnalysisOut]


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


class ExportIn(ChoiceIn):
    format: Format
    parts: list[Part] = Field(default=list(PARTS), max_length=len(PARTS))
    analysis_id: Reference | None = Field(
        default=None, description="Its readings, in place of the original ones."
    )


class AnalysisIn(Input):
    session_id: Reference
    parameters: dict[Code, float] = Field(default_factory=dict, max_length=50)


class JobOut(Output):
    id: int
    kind: str
    title: str
    status: str = Field(description="queued, running, done, failed, withdrawn or expired.")
    progress: float
    message: str
    created_at: datetime


class ParameterOut(Output):
    name: str
    default: float
    low: float
    high: float
    description: str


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
    """Every file leaves by this way, so none leaves after a withdrawal, or unaudited."""
    job = finished_job(db, account, job_id)
    audit.record(db, account, "downloaded", detail=job.title)
    return FileResponse(result_path(request, job, name), media_type=media_type, **options)


def _shape_session(db: Db, session: Session) -> ResearchSession:
    duration_s = None
    if session.ended_at:
        duration_s = (session.ended_at - session.started_at).total_seconds()
    return ResearchSession(
        id=session.id,
        course=session.course.name if session.course else None,
        started_at=session.started_at,
        duration_s=duration_s,
        simulated=session.simulated,
        subjects=count_subjects(db, session),
    )


@router.get("/sessions")
def list_research_sessions(
    db: Tx,
    _: Researcher,
    search: Searched,
    paging: Paged,
    since: Annotated[date | None, Query(description="In UTC.")] = None,
    until: date | None = None,
    simulated: bool | None = None,
) -> Page[ResearchSession]:
    """Those with at least one consenting student, newest first. `q` searches the course."""
    found = sessions_with_subjects(db, search.terms, since=since, until=until, simulated=simulated)
    return paging.of(found, lambda session: _shape_session(db, session))


@router.get("/sessions/{session_id}")
def get_session_contents(
    db: Tx, _: Researcher, session_id: Id, study: Annotated[Code, Query()] = DEFAULT_STUDY
) -> SessionContents:
    selection = Selection(db, Choice(session_ids=[find(db, Session, session_id).id], study=study))
    analyses = [
        AnalysisOut(
            id=a.id, created_at=a.created_at, version=a.method.version, parameters=a.method.parameters
        )
        for a in analyses_of(db, session_id)
    ]
    return SessionContents(subjects=sorted(selection.subjects.values()), analyses=analyses)


@router.post("/exports", status_code=202)
def start_export(db: Tx, account: Researcher, body: ExportIn) -> JobOut:
    """Follow the job until it is done, then fetch its result."""
    request = msgspec.convert(body.model_dump(), ExportRequest)
    checked_selection(db, request)
    return queue_job(
        db, account, "export", f"{body.format.upper().replace('PARQUET', 'Parquet')} export", request
    )


@router.get("/parameters")
def list_parameters(_: Researcher) -> list[ParameterOut]:
    from ...analysis.engine.method import all_parameters

    return [ParameterOut.model_validate(parameter) for parameter in all_parameters().values()]


@router.post("/analyses", status_code=202)
def start_analysis(db: Tx, account: Researcher, body: AnalysisIn) -> JobOut:
    """Analyses a session again with this version's method. The original readings stay."""
    from ...analysis.engine.method import check_parameters

    try:
        check_parameters(body.parameters)
    except HibalisError as error:
        raise FieldProblem("parameters", str(error)) from None
    request = AnalysisRequest(session_ids=[body.session_id], parameters=body.parameters)
    Selection(db, request).require_someone()
    return queue_job(db, account, "analysis", "New analysis", request)


@router.get("/jobs")
def list_jobs(db: Tx, account: Researcher, paging: Paged) -> Page[JobOut]:
    return paging.of(jobs.owned_by(db, account), JobOut.model_validate)


@router.get("/jobs/{job_id}")
def get_job(db: Tx, account: Researcher, job_id: Id) -> JobOut:
    return JobOut.model_validate(own_job(db, account, job_id))


@router.delete("/jobs/{job_id}", status_code=204)
def delete_job(db: Tx, account: Researcher, job_id: Id) -> None:
    """Cancels it, or deletes its result."""
    db.delete(own_job(db, account, job_id))


@router.get(
    "/jobs/{job_id}/export",
    response_class=FileResponse,
    responses={200: {"content": {"application/zip": {}}}},
)
def download_export(request: Request, db: Tx, account: Researcher, job_id: Id) -> Response:
    filename = f"hibalis-export-{job_id}.zip"
    return download_result(request, db, account, job_id, EXPORT_FILE, "application/zip", filename=filename)
