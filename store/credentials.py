"""Issues, finds and revokes cookies, links and tokens. Each is a random secret of which only a hash is stored."""

import hashlib
import secrets
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import cache
from typing import Literal

from sqlalchemy import BindParameter, ColumnElement, Delete, Row, Select, bindparam, delete, or_, select

from ..core import topics
from .db.announcements import announce
from .db.connection import Db
from .db.listing import Listing
from .models import Credential, now

Kind = Literal[
    "cookie",
    "api_token",
    "sign_in_link",
    "setup_link",
    "reset_link",
    "student_link",
    "student_cookie",
    "device",
    "remote_link",
    "remote_cookie",
    "known_browser",
    "lti_login",
    "lti_launch",
    "tie_offer",
]
SignInRow = Row[int, str, int | None, bool]
"""The `id`, `digest`, `student_id` and `from_campus` of a student's credential."""


def digest(secret: str) -> str:
    """Returns a secret's hash. A plain hash is enough, since these secrets are random and long, unlike passwords."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def issue(
    db: Db, kind: Kind, *, lifetime: timedelta | None = None, label: str = "", **origin: int | None
) -> str:
    """Returns the secret, which can never be shown again.

    `origin` is the owner (account_id, student_id or device_id) and, for a student, issued_by_id or from_campus.
    """
    secret = f"hib_{secrets.token_urlsafe(24)}"
    expires_at = now() + lifetime if lifetime else None
    db.add(Credential(kind=kind, digest=digest(secret), label=label, expires_at=expires_at, **origin))
    db.flush()
    return secret


def _unexpired(at: BindParameter[datetime] | None = None) -> ColumnElement[bool]:
    return or_(Credential.expires_at.is_(None), Credential.expires_at > (now() if at is None else at))


@cache
def _lookup_query(kinds: tuple[Kind, ...]) -> Select[Credential]:
    """Builds the query of `find` once, since nearly every request runs it."""
    has_digest = Credential.digest == bindparam("digest")
    return select(Credential).where(has_digest, Credential.kind.in_(kinds), _unexpired(bindparam("now")))


def find(db: Db, secret: str, *kinds: Kind) -> Credential | None:
    """Returns the credential, or None if it is unknown, expired or revoked, or its account is retired.

    A retired student keeps their rights.
    """
    if not secret:
        return None
    found = db.scalar(_lookup_query(kinds), {"digest": digest(secret), "now": now()})
    owner = found and found.account
    return None if owner and owner.retired_at else found


def revoke(db: Db, *kinds: Kind, **match: int | None) -> None:
    _delete(db, delete(Credential).where(Credential.kind.in_(kinds)).filter_by(**match))


def _delete(db: Db, deletion: Delete) -> None:
    """Deletes credentials, and announces it.

    The gateway is told of any, since an own sensor's token ends with the sign-in that made it.
    """
    owners = (Credential.account_id, Credential.session_id, Credential.student_id)
    for account_id, session_id, student_id in db.execute(deletion.returning(*owners)):
        announce(db, topics.SIGNAL)
        if account_id:
            announce(db, topics.STAFF_ACCESS)
        if session_id:
            announce(db, topics.session(session_id))
        if student_id:
            announce(db, topics.student(student_id))


def of_students_in_force(db: Db, *conditions: ColumnElement[bool]) -> Sequence[SignInRow]:
    """Returns the matching credentials of students, without those that are revoked or expired."""
    columns = select(Credential.id, Credential.digest, Credential.student_id, Credential.from_campus)
    return db.execute(columns.where(Credential.student_id.is_not(None), _unexpired(), *conditions)).all()


def use_up(db: Db, secret: str, kind: Kind) -> Credential | None:
    """Finds a one-time link and deletes it. Of two who try at once, one gets None."""
    link = find(db, secret, kind)
    if link is None:
        return None
    deleted = db.scalar(delete(Credential).filter_by(id=link.id).returning(Credential.id))
    return link if deleted else None


def revoke_others(db: Db, *kinds: Kind, account_id: int, kept_id: int) -> None:
    others = delete(Credential).filter_by(account_id=account_id).where(Credential.id != kept_id)
    _delete(db, others.where(Credential.kind.in_(kinds)))


def api_tokens(db: Db, account_id: int) -> Listing[Credential]:
    own = select(Credential).filter_by(kind="api_token", account_id=account_id).where(_unexpired())
    return Listing(db, own.order_by(Credential.id))
