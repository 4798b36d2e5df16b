"""Who has had a way into a student's page, and ending a tie to a campus account."""

from datetime import datetime

from fastapi import APIRouter

from ...core.errors import Conflict
from ...store import audit
from ...store.auth import campus_identities
from ...store.models import AuditEvent, Student
from ..access import Admin, OwnStudent, SignedIn
from ..services import Tx
from .shapes import Id, Output, Page, Paged, find

router = APIRouter(tags=["Campus sign-in and personal links"])


class AccessOut(Output):
    at: datetime
    who: str
    action: str
    detail: str


def _shape(event: AuditEvent) -> AccessOut:
    return AccessOut(at=event.at, who=audit.actor_name(event), action=event.action, detail=event.detail)


@router.get("/student/access")
def list_own_access(db: Tx, student: OwnStudent, paging: Paged) -> Page[AccessOut]:
    """Each link, sign-in and tie, and what an admin did in the student's name. Newest first."""
    return paging.of(audit.access_to(db, student), _shape)


@router.delete("/students/{student_id}/campus-account", status_code=204)
def untie_student(db: Tx, admin: Admin, student_id: Id) -> None:
    """Signs the student out and ends their link. They are told who did it."""
    campus_identities.untie(db, find(db, Student, student_id), by=admin)


@router.delete("/account/campus-account", status_code=204)
def untie_own_account(db: Tx, account: SignedIn) -> None:
    if account.password_hash is None:
        raise Conflict("you have no password, so this is your only way in; ask an admin for a password link")
    campus_identities.untie(db, account, by=account)
