"""The queue of background jobs."""

from collections.abc import Collection
from datetime import datetime, timedelta
from typing import Any, Literal

from sqlalchemy import ColumnElement, any_, delete, exists, func, or_, select, update

from ...core.errors import Conflict
from ...core.languages import Message
from ..consent import has_consent
from ..db.connection import Db
from ..db.listing import Listing
from ..models import Account, Job, RawBlock, Recording, Session, Student, now

MAX_WAITING = 10
KEPT_FOR = timedelta(days=7)
OWN_DATA_KEPT_FOR = timedelta(days=1)
_SILENT_FOR = timedelta(seconds=30)
_UNFINISHED = ("queued", "running")

StudentKind = Literal["own_data", "erasure"]
Lane = Literal["research", "own_data", "erasure"]
"""A separate queue of jobs.

Each lane runs one job at a time, so that a student's download or erasure never waits for a study.
"""


def queue(db: Db, account: Account, *, kind: str, title: str, request: dict[str, Any]) -> Job:
    waiting = select(func.count()).where(Job.account_id == account.id, Job.status.in_(_UNFINISHED))
    if db.scalars(waiting).one() >= MAX_WAITING:
        raise Conflict(Message("you have {count} jobs waiting; let some finish first", count=MAX_WAITING))
    job = Job(account_id=account.id, kind=kind, title=title, request=request)
    db.add(job)
    db.flush()
    return job


def queue_for_student(db: Db, student: Student, kind: StudentKind) -> Job:
    """Queue a student's download or erasure. If one of that kind is already under way, return it instead."""
    own = select(Job).filter_by(student_id=student.id, kind=kind)
    if under_way := db.scalar(own.where(Job.status.in_(_UNFINISHED))):
        return under_way
    db.execute(delete(Job).filter_by(student_id=student.id, kind=kind))
    job = Job(student_id=student.id, kind=kind, title=kind, request={})
    db.add(job)
    db.flush()
    return job


def of_student(db: Db, student: Student) -> list[Job]:
    return list(db.scalars(select(Job).filter_by(student_id=student.id).order_by(Job.id)))


def drop_own_data(db: Db, student_id: int) -> None:
    """Delete the student's download job. Its files are then deleted too."""
    db.execute(delete(Job).filter_by(student_id=student_id, kind="own_data"))


def discard(db: Db, job: Job) -> None:
    """Cancels a job, or deletes its result. The job runner then ends its process and deletes its files."""
    db.delete(job)


def by_id(db: Db, job_id: int) -> Job | None:
    return db.get(Job, job_id)


def owned_by(db: Db, account: Account) -> Listing[Job]:
    """List an account's jobs, newest first."""
    return Listing(db, select(Job).filter_by(account_id=account.id).order_by(Job.id.desc()))


def find(db: Db, account: Account, job_id: int) -> Job | None:
    return db.scalar(select(Job).filter_by(id=job_id, account_id=account.id))


def has_withdrawn_student(db: Db, job: Job) -> bool:
    return db.scalar(select(Job.id).filter_by(id=job.id).where(someone_withdrew())) is not None


def claim_next(db: Db, lane: Lane) -> int | None:
    in_lane = Job.student_id.is_(None) if lane == "research" else Job.kind == lane
    # An abandoned erasure is resumed, whereas other abandoned jobs fail.
    is_to_resume = _is_abandoned() & (Job.kind == "erasure")
    waiting = select(Job).where(in_lane, (Job.status == "queued") | is_to_resume)
    job = db.scalar(waiting.order_by(Job.id).limit(1).with_for_update(skip_locked=True))
    if job is None:
        return None
    job.status, job.alive_at = "running", now()
    return job.id


def _is_abandoned() -> ColumnElement[bool]:
    return (Job.status == "running") & (Job.alive_at < now() - _SILENT_FOR)


def change_running(db: Db, job_id: int, **values: object) -> bool:
    """Update a running job and its heartbeat. Return False if it was cancelled or withdrawn meanwhile."""
    running = update(Job).filter_by(id=job_id, status="running").values(alive_at=now(), **values)
    return db.scalar(running.returning(Job.id)) is not None


def someone_withdrew() -> ColumnElement[bool]:
    """Return the SQL condition that a student in a job's result has withdrawn, or that a session in it was
    deleted.
    """
    used = (
        func.unnest(Job.student_ids, Job.session_ids)
        .table_valued("student_id", "session_id")
        .render_derived()
    )
    is_deleted = used.c.session_id.is_not(None) & Session.id.is_(None)
    is_withdrawn = ~has_consent(used.c.student_id, "research", Session.course_id)
    with_sessions = used.outerjoin(Session, Session.id == used.c.session_id)
    return exists().select_from(with_sessions).where(or_(is_deleted, is_withdrawn)).correlate(Job)


def close_withdrawn(db: Db) -> None:
    """Close the jobs that used a withdrawn student or a deleted session.

    Their requested parameters are removed too, as they may be a copy of someone's tuned ones.
    """
    holding = update(Job).where(Job.status.in_(("running", "done")), someone_withdrew())
    db.execute(
        holding.values(
            status="withdrawn",
            message="A student has withdrawn, or a session was deleted; run it again.",
            student_ids=[],
            session_ids=[],
            request=Job.request.delete_path(["parameters"]),
        )
    )


def note_signal(db: Db, job_id: int, recordings: ColumnElement[bool]) -> None:
    """Record that the job's result holds the raw signal of these recordings, and so must expire with it."""
    own = RawBlock.recording_id.in_(db.scalars(select(Recording.id).where(recordings)).all())
    # The count stops Postgres from finding the oldest by scanning everyone's blocks in order of age.
    oldest, _ = db.execute(select(func.min(RawBlock.stored_at), func.count()).where(own)).one()
    change_running(db, job_id, signal_stored_at=oldest)


def expire_with_signal(db: Db, *, before: datetime) -> None:
    _expire(db, Job.signal_stored_at < before)


def expire_with_sessions(db: Db, sessions: ColumnElement[bool]) -> None:
    """Closes the results that were made from any of these sessions."""
    _expire(db, exists().where(Session.id == any_(Job.session_ids), sessions).correlate(Job))


def drop_own_data_of(db: Db, student_ids: Collection[int]) -> None:
    """Delete the students' finished downloads. One that is still being made continues."""
    prepared = delete(Job).filter_by(kind="own_data", status="done")
    db.execute(prepared.where(Job.student_id.in_(student_ids)))


def _expire(db: Db, holds_expired_data: ColumnElement[bool]) -> None:
    is_due = (Job.status == "done") & holds_expired_data
    db.execute(delete(Job).where(Job.kind == "own_data", is_due))
    message = "Data in it have reached the end of their term."
    db.execute(
        update(Job).where(is_due).values(status="expired", message=message, student_ids=[], session_ids=[])
    )


def tidy(db: Db) -> set[int]:
    """Close the jobs that have expired, been withdrawn or been abandoned.

    Return the ids of the jobs whose files may stay.
    """
    db.execute(delete(Job).where(Job.kind == "own_data", Job.created_at < now() - OWN_DATA_KEPT_FOR))
    close_withdrawn(db)
    closings = {
        "expired": (
            (Job.status == "done") & (Job.created_at < now() - KEPT_FOR),
            "Results are kept for 7 days.",
        ),
        "failed": (
            _is_abandoned() & (Job.kind != "erasure"),
            "Its server stopped; run it again.",
        ),
    }
    for status, (applies, message) in closings.items():
        db.execute(
            update(Job).where(applies).values(status=status, message=message, student_ids=[], session_ids=[])
        )
    return with_files(db)


def with_files(db: Db) -> set[int]:
    return set(db.scalars(select(Job.id).where(Job.status.in_(("queued", "running", "done")))))
