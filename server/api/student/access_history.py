"""The route that tells a student who has had access to their page."""

from datetime import datetime

from fastapi import APIRouter

from ....store import audit
from ....store.models import AuditEvent
from ...auth.access import OwnStudent
from ...http.schemas import Output, Page, Paged
from ...services import Tx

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
    """Lists each link, sign-in and linked account, and what an admin did in the student's name, newest first."""
    return paging.of(audit.access_to(db, student), _shape)
