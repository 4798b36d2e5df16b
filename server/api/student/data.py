"""Routes for a student's download and erasure. Both are jobs, so that neither holds up a class."""

from pathlib import Path

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import FileResponse

from ....research.own_data import OWN_DATA_FILE
from ....research.result_folders import folder_of
from ....store import audit
from ....store.db.connection import Db
from ....store.lectures.thought_probes import require_answered
from ....store.models import Job, Student
from ....store.privacy.erasure import request_erasure
from ....store.research import jobs
from ...auth.access import OwnStudent
from ...http.schemas import Input
from ...services import Services, Tx, services_of
from ..job_responses import OnceDone, once_erased
from ..schemas import JobOut

router = APIRouter(prefix="/student", tags=["Student"])

_ZIP: dict[int | str, dict[str, object]] = {200: {"content": {"application/zip": {}}}}


class OwnJobIn(Input):
    kind: jobs.StudentKind


def _prepare_download(db: Db, student: Student) -> Job:
    require_answered(db, student)
    return jobs.queue_for_student(db, student, "own_data")


def _archive(services: Services, job: Job) -> Path:
    return folder_of(services.settings.results_dir, job.id) / OWN_DATA_FILE


@router.post("/jobs", status_code=202)
def start_own_job(db: Tx, student: OwnStudent, body: OwnJobIn) -> JobOut:
    """Prepares a download of everything, or erases everything and withdraws every consent."""
    if body.kind == "erasure":
        return JobOut.model_validate(request_erasure(db, student, by=student))
    return JobOut.model_validate(_prepare_download(db, student))


@router.get("/jobs")
def list_own_jobs(db: Tx, student: OwnStudent) -> list[JobOut]:
    """Lists the student's latest download and latest erasure, with their progress."""
    return [JobOut.model_validate(job) for job in jobs.of_student(db, student)]


@router.get("/jobs/own_data/file", response_class=FileResponse, responses=_ZIP)
def fetch_prepared_data(request: Request, db: Tx, student: OwnStudent) -> Response:
    """Sends the download that a job has prepared. It is kept for a day."""
    for job in jobs.of_student(db, student):
        archive = _archive(services_of(request), job)
        if job.kind == "own_data" and job.status == "done" and archive.exists():
            audit.record(db, student, "downloaded", detail="their own data")
            return FileResponse(archive, filename=OWN_DATA_FILE, media_type="application/zip")
    raise HTTPException(404, "No download is ready; prepare one first.")


@router.get("/data", response_class=FileResponse, responses=_ZIP)
def download_own_data(request: Request, db: Tx, student: OwnStudent) -> Response:
    """Sends everything that is stored about the student, as a zip.

    It answers once that is made; `/jobs` shows progress.
    """
    services, job = services_of(request), _prepare_download(db, student)
    audit.record(db, student, "downloaded", detail="their own data")

    def answer() -> Response:
        return FileResponse(_archive(services, job), filename=OWN_DATA_FILE, media_type="application/zip")

    return OnceDone(request, job, answer)


@router.delete("/data", status_code=204)
def erase_own_data(request: Request, db: Tx, student: OwnStudent) -> Response:
    """Erases the student's signal, readings, baselines and answers, and withdraws every consent.

    It answers once all is gone.
    """
    return once_erased(request, request_erasure(db, student, by=student))
