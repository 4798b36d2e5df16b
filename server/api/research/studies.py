"""Studies on stored sessions, under the same rules as an export."""

import json
from typing import Literal

import msgspec
from fastapi import APIRouter, Request, Response
from fastapi.responses import FileResponse
from pydantic import Field

from ....core.errors import Conflict
from ....research.identities import Pseudonyms
from ....research.selection import Choice, Selection
from ....research.studies import catalogue
from ....store.db.connection import Db
from ....store.models import Job
from ...auth.access import Researcher
from ...http.schemas import Id, Name, Output
from ...services import Tx
from ..schemas import JobOut
from .job_access import ChoiceIn, download_result, finished_job, own_job, queue_job, result_path

router = APIRouter(prefix="/research", tags=["Researcher"])

# The report has its scripts inline, so it runs apart from this site: no cookies, and no requests.
_REPORT_POLICY = (
    "sandbox allow-scripts allow-downloads; default-src 'none'; script-src 'unsafe-inline'; "
    "style-src 'unsafe-inline'; img-src data: blob:"
)


class StudyIn(ChoiceIn):
    name: catalogue.Name
    labels: catalogue.Labels | Literal[""] = Field(default="", description="Empty lets the study choose.")
    seed: int = Field(default=0, ge=0, le=catalogue.MAX_SEED)
    shuffle: bool = Field(default=False, description="The control: shuffle the labels.")
    piece_s: float | None = Field(default=None, ge=catalogue.PIECE_RANGE_S[0], le=catalogue.PIECE_RANGE_S[1])
    conditions: list[Name] = Field(default_factory=list, max_length=50, description="Only these activities.")
    concentrated: list[Name] = Field(default_factory=list, max_length=50)
    drowsy: list[Name] = Field(default_factory=list, max_length=50)
    measures: list[Name] = Field(default_factory=list, max_length=50, description="For compare.")


class Saved(Output):
    message: str


@router.post("/studies", status_code=202)
def start_study(db: Tx, account: Researcher, body: StudyIn) -> JobOut:
    """Queues a study. Follow the job until it is done, then fetch its report or its figures."""
    given = body.model_dump()
    request = msgspec.convert(
        given | {"options": given, "labels": body.labels or None}, catalogue.StudyRequest
    )
    catalogue.check_options(request.name, request.options)
    Selection(db, request).require_someone()
    kind = "tuning" if body.name == "tune" and not body.shuffle else "study"
    return queue_job(
        db, account, kind, f"{body.name.capitalize()} study{' (shuffled)' * body.shuffle}", request
    )


@router.get(
    "/jobs/{job_id}/report", response_class=FileResponse, responses={200: {"content": {"text/html": {}}}}
)
def get_report(request: Request, db: Tx, account: Researcher, job_id: Id) -> Response:
    headers = {"content-security-policy": _REPORT_POLICY}
    return download_result(request, db, account, job_id, catalogue.REPORT_FILE, "text/html", headers=headers)


@router.get(
    "/jobs/{job_id}/people", response_class=FileResponse, responses={200: {"content": {"text/csv": {}}}}
)
def get_people(request: Request, db: Tx, account: Researcher, job_id: Id) -> Response:
    """Each person's synchrony in a `group` study, by session and part."""
    filename = f"hibalis-study-{job_id}-people.csv"
    return download_result(request, db, account, job_id, catalogue.PEOPLE_FILE, "text/csv", filename=filename)


@router.get(
    "/jobs/{job_id}/figures",
    response_class=FileResponse,
    responses={200: {"content": {"application/json": {}}}},
)
def get_figures(request: Request, db: Tx, account: Researcher, job_id: Id) -> Response:
    filename = f"hibalis-study-{job_id}.json"
    return download_result(
        request, db, account, job_id, catalogue.RESULT_FILE, "application/json", filename=filename
    )


def _tuned(db: Db, job: Job) -> dict[str, int]:
    """Returns the ids of a tune study's students who still consent, by pseudonym."""
    if job.kind != "tuning":
        raise Conflict("only a tune study with true labels chooses parameters")
    choice = msgspec.convert(job.request, Choice)
    subjects = Selection(db, Choice(session_ids=choice.session_ids, study=choice.study)).subjects
    wanted = {subject.removeprefix("sub-") for subject in choice.subjects}
    listed = Pseudonyms(db, choice.subjects_study or choice.study)
    return {
        subject: student_id
        for student_id, subject in subjects.items()
        if not wanted or listed.of(student_id) in wanted
    }


@router.put("/jobs/{job_id}/parameters")
def use_parameters(request: Request, db: Tx, account: Researcher, job_id: Id) -> Saved:
    """Saves what a tune study chose to its students. Live analysis uses it within seconds."""
    from ....research.tuning import save_parameters  # It brings scipy, which most servers never need.

    students = _tuned(db, job := finished_job(db, account, job_id))
    result = json.loads(result_path(request, job, catalogue.RESULT_FILE).read_bytes())
    if "proven_parameters" not in result:
        raise Conflict("this result doesn't say which fits beat chance; run the study again")
    return Saved(message=save_parameters(db, result["proven_parameters"], students, account))


@router.delete("/jobs/{job_id}/parameters")
def drop_parameters(db: Tx, account: Researcher, job_id: Id) -> Saved:
    """Puts that study's students back on the default parameters."""
    from ....research.tuning import reset_parameters

    return Saved(message=reset_parameters(db, _tuned(db, own_job(db, account, job_id)).values(), account))
