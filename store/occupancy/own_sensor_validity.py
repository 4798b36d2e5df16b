"""Keeps students' own sensors true to consent, sign-ins and the session's end."""

from collections.abc import Collection
from datetime import timedelta

from sqlalchemy import ColumnElement, Select, delete, exists, select, union, update

from ..consent import has_consent
from ..db.connection import Db
from ..models import Credential, Device, Session

BACKLOG_FOR = timedelta(minutes=15)
"""After the session's end, a phone may still hand in what it took before."""


def _may_record() -> ColumnElement[bool]:
    return has_consent(Device.student_id, "recording", Session.course_id)


def abandoned() -> Select[int]:
    """Selects the own sensors that are in use though they have no token left.

    A withdrawal doesn't count, since it must look like a phone that is off.
    """
    has_token = exists().where(Credential.device_id == Device.id)
    return select(Device.id).join(Session).where(Device.in_use, ~has_token, _may_record())


def settle_own_sensors(db: Db) -> None:
    """Releases the own sensors that can no longer be used.

    It is part of `update_sittings`, and runs under its lock.
    """
    from_sign_ins = select(Credential.device_id).where(Credential.parent_id.is_not(None))
    device_ids = db.scalars(union(select(Device.id).where(Device.in_use), from_sign_ins))
    _settle(db, [device_id for device_id in device_ids if device_id is not None])


def settle_own_sensors_of(db: Db, student_ids: Collection[int]) -> None:
    _settle(db, db.scalars(select(Device.id).where(Device.student_id.in_(student_ids))).all())


def _settle(db: Db, device_ids: Collection[int]) -> None:
    if not device_ids:
        return
    sensors = select(Device.id).join(Session).where(Device.id.in_(device_ids))
    is_theirs = Credential.device_id.in_(device_ids)
    db.execute(delete(Credential).where(is_theirs, Credential.device_id.in_(sensors.where(~_may_record()))))
    outliving = update(Credential).where(
        is_theirs,
        Credential.device_id == Device.id,
        Device.session_id == Session.id,
        Session.ended_at.is_not(None),
        Credential.expires_at.is_(None),
    )
    db.connection().execute(outliving.values(expires_at=Session.ended_at + BACKLOG_FOR))
    ended = sensors.where(Device.in_use, Session.ended_at.is_not(None))
    for unused in (ended, abandoned().where(Device.id.in_(device_ids))):
        db.execute(update(Device).where(Device.id.in_(unused)).values(in_use=False))
