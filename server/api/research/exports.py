"""Routes for listing, exporting and reanalysing sessions.

Students appear only with their consent, and under pseudonyms.
"""

from datetime import date, datetime
from typing import Annotated

import msgspec
from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import FileResponse
from pydantic import Field

from ....core.errors import HibalisError
from ....research.export.request import PARTS, ExportRequest, Format, Part
from ....research.exporting import checked_selection
from ....research.job import EXPORT_FILE, AnalysisRequest
from ....research.selection import DEFAULT_STUDY, Choice, Selection
from ....store.db.connection import Db
from ....store.models import Account, Session
from ....store.research import imports
from ....store.research.catalogue import analyses_of, count_subjects, sessions_with_subjects
from ...auth.access import Researcher
from ...http.schemas import Code, FieldProblem, Id, Input, Output, Page, Paged, Reference, Searched, find
from ...services import Tx
from ..schemas import JobOut
from .job_access import ChoiceIn, download_result, queue_job

router = APIRouter(prefix="/research", tags=["Researcher"])


class ResearchSession(Output):
    id: int
    course: str | None
    started_at: datetime
    duration_s: float | None = Field(description="Null while it runs.")
    simulated: bool
    subjects: int = Field(description="How many of those recorded have consented to research use.")
    title: str | None = Field(description="An import's title. It is null for a lecture.")
    may_delete: bool = Field(description="Whether it is an import that you may delete.")


class AnalysisOut(Output):
    id: int
    created_at: datetime
    version: str
    parameters: dict[str, float]


class SessionContents(Output):
    subjects: list[str]
    analyses: list[AnalysisOut]


class ExportIn(ChoiceIn):
    format: Format
    parts: list[Part] = Field(default=list(PARTS), max_length=len(PARTS))
    analysis_id: Reference | None = Field(
        default=None, description="Its readings, in place of the original ones."
    )


class AnalysisIn(Input):
    session_id: Reference
    parameters: dict[Code, float] = Field(default_factory=dict, max_length=50)


class ParameterOut(Output):
    name: str
    default: float
    low: float
    high: float
    description: str


def _shape_session(db: Db, session: Session, account: Account) -> ResearchSession:
    is_import = imports.find(db, session.id) is not None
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
        title=session.title if is_import else None,
        may_delete=is_import and imports.may_delete(session, account),
    )


@router.get("/sessions")
def list_research_sessions(
    db: Tx,
    account: Researcher,
    search: Searched,
    paging: Paged,
    since: Annotated[date | None, Query(description="In UTC.")] = None,
    until: date | None = None,
    simulated: bool | None = None,
) -> Page[ResearchSession]:
    """Lists the sessions with a consenting student, newest first. `q` searches courses and imports' titles."""
    found = sessions_with_subjects(db, search.terms, since=since, until=until, simulated=simulated)
    return paging.of(found, lambda session: _shape_session(db, session, account))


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
    """Queues an export. Follow the job until it is done, then fetch its result."""
    request = msgspec.convert(body.model_dump(), ExportRequest)
    checked_selection(db, request)
    return queue_job(
        db, account, "export", f"{body.format.upper().replace('PARQUET', 'Parquet')} export", request
    )


@router.get("/parameters")
def list_parameters(_: Researcher) -> list[ParameterOut]:
    from ....analysis.engine.method import all_parameters

    return [ParameterOut.model_validate(parameter) for parameter in all_parameters().values()]


@router.post("/analyses", status_code=202)
def start_analysis(db: Tx, account: Researcher, body: AnalysisIn) -> JobOut:
    """Analyses a session again with this version's method. The original readings stay."""
    from ....analysis.engine.method import check_parameters

    try:
        check_parameters(body.parameters)
    except HibalisError as error:
        raise FieldProblem("parameters", str(error)) from None
    request = AnalysisRequest(session_ids=[body.session_id], parameters=body.parameters)
    Selection(db, request).require_someone()
    return queue_job(db, account, "analysis", "New analysis", request)


@router.get(
    "/jobs/{job_id}/export",
    response_class=FileResponse,
    responses={200: {"content": {"application/zip": {}}}},
)
def download_export(request: Request, db: Tx, account: Researcher, job_id: Id) -> Response:
    filename = f"hibalis-export-{job_id}.zip"
    return download_result(request, db, account, job_id, EXPORT_FILE, "application/zip", filename=filename)
