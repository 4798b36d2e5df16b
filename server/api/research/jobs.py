"""Routes for following and deleting a researcher's jobs."""

from fastapi import APIRouter

from ....store.research import jobs
from ...auth.access import Researcher
from ...http.schemas import Id, Page, Paged
from ...services import Tx
from ..schemas import JobOut
from .job_access import own_job

router = APIRouter(prefix="/research", tags=["Researcher"])


@router.get("/jobs")
def list_jobs(db: Tx, account: Researcher, paging: Paged) -> Page[JobOut]:
    return paging.of(jobs.owned_by(db, account), JobOut.model_validate)


@router.get("/jobs/{job_id}")
def get_job(db: Tx, account: Researcher, job_id: Id) -> JobOut:
    return JobOut.model_validate(own_job(db, account, job_id))


@router.delete("/jobs/{job_id}", status_code=204)
def delete_job(db: Tx, account: Researcher, job_id: Id) -> None:
    """Cancels it, or deletes its result."""
    jobs.discard(db, own_job(db, account, job_id))
