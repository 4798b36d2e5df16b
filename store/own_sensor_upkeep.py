"""Keeps students' own sensors true to consent, sign-ins and the session's end."""

from datetime import timedelta

from sqlalchemy import ColumnElement, Select, delete, exists, select, update

from .database import Db
from .models import Credential, Device, Session
from .privacy.consent import has_consent

BACKLOG_FOR = timedelta(minutes=15)
"""After the session's end, a phone may still hand in what it took before."""


def _may_record() -> ColumnElement[bool]:
    return has_consent(Device.student_id, "recording", Session.course_id)


def abandoned() -> Select[int]:
    """In use, though no token is left. Not after a withdrawal, which must look like a phone that is off."""
    has_token = exists().where(Credential.device_id == Device.id)
    return select(Device.id).join(Session).where(Device.in_use, ~has_token, _may_record())


def settle_own_sensors(db: Db) -> None:
    """Part of `update_sittings`, under its lock."""
    tokens = select(Credential.id).join(Device).join(Session, Session.id == Device.session_id)
    db.execute(delete(Credential).where(Credential.id.in_(tokens.where(~_may_record()))))
    outliving = update(Credential).where(
        Credential.device_id == Device.id,
        Device.session_id == Session.id,
        Session.ended_at.is_not(None),
        Credential.expires_at.is_(None),
    )
    db.connection().execute(outliving.values(expires_at=Session.ended_at + BACKLOG_FOR))
    ended = select(Device.id).join(Session).where(Device.in_use, Session.ended_at.is_not(None))
    for unused in (ended, abandoned()):
        db.execute(update(Device).where(Device.id.in_(unused)).values(in_use=False))
