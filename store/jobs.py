"""The queue of background jobs."""

from datetime import timedelta

from sqlalchemy import ColumnElement, any_, exists, select, update

from .database import Db
from .models import Job, Student, now
from .privacy.consent import has_consent

KEPT_FOR = timedelta(days=7)
_SILENT_FOR = timedelta(seconds=30)


def claim_next(db: Db) -> int | None:
    job = db.scalar(
        select(Job).filter_by(status="queued").order_by(Job.id).limit(1).with_for_update(skip_locked=True)
    )
    if job:
        job.status, job.alive_at = "running", now()
    return job and job.id


def change_running(db: Db, job_id: int, **values: object) -> bool:
    """False if the job was cancelled or withdrawn meanwhile."""
    running = update(Job).filter_by(id=job_id, status="running").values(alive_at=now(), **values)
    return db.scalar(running.returning(Job.id)) is not None


def someone_withdrew() -> ColumnElement[bool]:
    return exists().where(Student.id == any_(Job.student_ids), ~has_consent(Student.id, "research"))


def tidy(db: Db) -> set[int]:
    """Closes the jobs that can't stand any longer. Returns those whose files may stay."""
    closings = {
        "withdrawn": (
            Job.status.in_(("running", "done")) & someone_withdrew(),
            "A student has withdrawn; run it again.",
        ),
        "expired": (
            (Job.status == "done") & (Job.created_at < now() - KEPT_FOR),
            "Results are kept for 7 days.",
        ),
        "failed": (
            (Job.status == "running") & (Job.alive_at < now() - _SILENT_FOR),
            "Its server stopped; run it again.",
        ),
    }
    for status, (applies, message) in closings.items():
        db.execute(update(Job).where(applies).values(status=status, message=message, student_ids=[]))
    return set(db.scalars(select(Job.id).where(Job.status.in_(("queued", "running", "done")))))
