"""The audit log: who viewed, exported, erased or changed what."""

from datetime import timedelta
from typing import Literal

from sqlalchemy import select

from .database import Db
from .listing import Listing, Search
from .models import Account, AuditEvent, Student, now

Action = Literal[
    "signed_in",
    "viewed_class",
    "viewed_student",
    "viewed_review",
    "exported",
    "downloaded",
    "erased",
    "changed_consent",
    "changed_settings",
    "changed_account",
    "changed_course",
    "changed_enrolment",
    "changed_student",
    "deleted_session",
    "issued",
    "revoked",
    "imported",
    "analysed",
    "studied",
    "tuned",
]
_ONE_VISIT = timedelta(minutes=10)


def record(
    db: Db,
    by: Account | Student | None,
    action: Action,
    *,
    student_id: int | None = None,
    session_id: int | None = None,
    detail: str = "",
) -> None:
    """`by` is None for a command. Looking again within one visit is not logged again."""
    actor, account_id = "command", None
    if isinstance(by, Account):
        actor, account_id = "account", by.id
    elif isinstance(by, Student):
        actor, student_id = "student", by.id
    event = {
        "action": action,
        "actor": actor,
        "account_id": account_id,
        "student_id": student_id,
        "session_id": session_id,
        "detail": detail,
    }
    recent = select(AuditEvent.id).filter_by(**event).where(AuditEvent.at > now() - _ONE_VISIT)
    if action.startswith("viewed") and db.scalar(recent.limit(1)):
        return
    db.add(AuditEvent(**event))


def matching(db: Db, search: Search) -> Listing[AuditEvent]:
    """Newest first."""
    events = select(AuditEvent).outerjoin(Account).outerjoin(Student).order_by(AuditEvent.id.desc())
    columns = (AuditEvent.action, AuditEvent.detail, Account.name, Student.name, Student.number)
    return Listing(db, search.within(events, *columns))
