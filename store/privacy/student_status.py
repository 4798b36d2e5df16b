"""Reads what a student's open page must keep up with. A few queries serve all the phones of a hall."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from sqlalchemy import select

from ..auth.student_sign_ins import students_by_sign_in
from ..db.connection import Db
from ..models import Consent, Job
from ..occupancy import places
from ..seating import claim_states


@dataclass
class GivenConsent:
    purpose: str
    course_id: int | None
    """None for all courses."""


@dataclass
class OwnJob:
    id: int
    kind: str
    status: str
    progress: float
    message: str


@dataclass
class StudentStatus:
    session_id: int | None
    claim: claim_states.OwnClaim
    consents: list[GivenConsent]
    jobs: list[OwnJob]

    @property
    def is_waiting(self) -> bool:
        """True while something may change that nobody announces: a job's progress, or a request that lapses."""
        has_job = any(job.status in ("queued", "running") for job in self.jobs)
        return has_job or bool(self.claim.request or self.claim.asked_of_you)


def of_sign_ins(db: Db, credential_ids: Sequence[int], *, campus_issuer: str) -> list[StudentStatus | None]:
    """Returns the status of each sign-in's student, or None where the sign-in no longer holds."""
    sign_ins = students_by_sign_in(db, credential_ids, campus_issuer)
    student_ids = set(sign_ins.values())
    running = places.running_session_ids(db, student_ids)
    claims = claim_states.of_students(db, student_ids)
    consents, jobs = _consents_of(db, student_ids), _jobs_of(db, student_ids)
    statuses = {
        credential_id: StudentStatus(running.get(own), claims[own], consents[own], jobs[own])
        for credential_id, own in sign_ins.items()
    }
    return [statuses.get(credential_id) for credential_id in credential_ids]


def _consents_of(db: Db, student_ids: Collection[int]) -> dict[int, list[GivenConsent]]:
    in_force = select(Consent.student_id, Consent.purpose, Consent.course_id).filter_by(withdrawn_at=None)
    found = defaultdict(list)
    for student_id, purpose, course_id in db.execute(
        in_force.where(Consent.student_id.in_(student_ids)).order_by(Consent.id)
    ):
        found[student_id].append(GivenConsent(purpose, course_id))
    return found


def _jobs_of(db: Db, student_ids: Collection[int]) -> dict[int, list[OwnJob]]:
    found = defaultdict(list)
    for job in db.scalars(select(Job).where(Job.student_id.in_(student_ids)).order_by(Job.id)):
        found[job.student_id].append(OwnJob(job.id, job.kind, job.status, job.progress, job.message))
    return found
