"""Keeps the audit log of who viewed, exported, erased or changed what."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Literal

from sqlalchemy import func, or_, select
from sqlalchemy.orm import aliased

from .db.connection import Db
from .db.listing import Listing, Search
from .models import Account, AuditEvent, Credential, Student, now

Action = Literal[
    "signed_in",
    "viewed_class",
    "viewed_student",
    "viewed_review",
    "viewed_term",
    "exported",
    "downloaded",
    "erased",
    "changed_consent",
    "changed_settings",
    "changed_account",
    "changed_course",
    "changed_device",
    "changed_enrolment",
    "changed_room",
    "changed_student",
    "deleted_session",
    "ended_forgotten_session",
    "opened_remote",
    "issued",
    "revoked",
    "imported",
    "analysed",
    "studied",
    "tuned",
    "used_link",
    "refused",
    "tied",
    "untied",
    "renumbered",
    "changed_sign_in",
    "backed_up",
]
_ONE_VISIT = timedelta(minutes=10)
_WAYS_IN = ("issued", "revoked", "used_link", "signed_in", "refused", "tied", "untied", "renumbered")
_IN_THEIR_NAME = ("changed_consent", "erased")
_LINK = "personal link"
_LMS = "lms"


def act_through(db: Db, link: Credential) -> None:
    """Attributes what a student does in this transaction to their personal link and its issuer.

    A link doesn't prove who holds it.
    """
    db.info[_LINK] = link


def act_for_lms(db: Db) -> None:
    """Attributes to the LMS what no person does in this transaction."""
    db.info[_LMS] = True


def act_in_person(db: Db) -> None:
    db.info.pop(_LINK, None)


def record(
    db: Db,
    by: Account | Student | None,
    action: Action,
    *,
    student_id: int | None = None,
    session_id: int | None = None,
    detail: str = "",
    once_a_visit: bool = False,
) -> None:
    """Adds an event to the log. `by` is None for a command. Looking again within one visit is not logged again."""
    actor, account_id = "lms" if db.info.get(_LMS) else "command", None
    issued_by_id = None
    if isinstance(by, Account):
        actor, account_id = "account", by.id
    elif isinstance(by, Student):
        actor, student_id = "student", by.id
        if link := db.info.get(_LINK):
            actor, issued_by_id = "link", link.issued_by_id
    event = {
        "action": action,
        "actor": actor,
        "account_id": account_id,
        "student_id": student_id,
        "session_id": session_id,
        "detail": detail,
        "issued_by_id": issued_by_id,
    }
    recent = select(AuditEvent.id).filter_by(**event).where(AuditEvent.at > now() - _ONE_VISIT)
    if (once_a_visit or action.startswith("viewed")) and db.scalar(recent.limit(1)):
        return
    db.add(AuditEvent(**event))


def record_changes(db: Db, by: Account | None, action: Action, name: str, changes: Sequence[str]) -> None:
    """Logs the changes to the record of this name as one event, if there were any."""
    if changes:
        record(db, by, action, detail=f"{name}: {'; '.join(changes)}")


def matching(db: Db, search: Search) -> Listing[AuditEvent]:
    """Lists the events that match a search, newest first."""
    issuer = aliased(Account)
    events = select(AuditEvent).outerjoin(AuditEvent.account).outerjoin(AuditEvent.student)
    events = events.outerjoin(issuer, AuditEvent.issued_by).order_by(AuditEvent.id.desc())
    columns = (AuditEvent.action, AuditEvent.detail, Account.name, issuer.name, Student.name, Student.number)
    return Listing(db, search.within(events, *columns))


def access_to(db: Db, student: Student) -> Listing[AuditEvent]:
    """Lists a student's access history, newest first: links, sign-ins, what staff did in their name, and changes of
    the provider.
    """
    by_staff = AuditEvent.action.in_(_IN_THEIR_NAME) & (AuditEvent.actor == "account")
    own = (AuditEvent.student_id == student.id) & or_(AuditEvent.action.in_(_WAYS_IN), by_staff)
    for_everyone = AuditEvent.student_id.is_(None) & (AuditEvent.action == "changed_sign_in")
    return Listing(db, select(AuditEvent).where(own | for_everyone).order_by(AuditEvent.id.desc()))


def latest_detail(db: Db, action: Action) -> str | None:
    """Returns the detail of the latest event of this action that is about no student."""
    details = select(AuditEvent.detail).filter_by(student_id=None, action=action)
    return db.scalar(details.order_by(AuditEvent.id.desc()).limit(1))


def actor_name(event: AuditEvent) -> str:
    if event.account:
        return event.account.name
    if event.actor == "link":
        return f"The student's link, issued by {event.issued_by.name if event.issued_by else 'a command'}"
    if event.actor == "student":
        return "The student"
    if event.actor == "lms":
        return "The LMS"
    if event.action == "refused":
        return "Campus sign-in"
    return "A command"


def last_time_of(db: Db, action: Action) -> datetime | None:
    return db.scalar(select(func.max(AuditEvent.at)).filter_by(action=action))
