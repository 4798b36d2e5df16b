"""Registers the platforms that may launch Hibalis, and keeps the key with which Hibalis signs its requests to them."""

from collections.abc import Callable, Sequence
from datetime import timedelta
from typing import Any

from sqlalchemy import select

from ...core.errors import Conflict, FieldProblem
from .. import audit, credentials
from ..campus.installation import installation
from ..db import edits
from ..db.connection import Db
from ..db.listing import Listing, Search
from ..models import Account, LtiPlatform

TIME_TO_LAUNCH = timedelta(minutes=10)


class AlreadyRegistered(FieldProblem, Conflict):
    """Another registration has this issuer and client id."""


def matching(db: Db, search: Search) -> Listing[LtiPlatform]:
    return Listing(db, search.among(LtiPlatform, LtiPlatform.name, LtiPlatform.issuer))


def add(db: Db, *, by: Account, **fields: Any) -> LtiPlatform:
    platform = LtiPlatform(**fields)
    _require_free(db, platform.issuer, platform.client_id)
    db.add(platform)
    db.flush()
    added = [f"{name.replace('_', ' ')}: {value}" for name, value in fields.items() if value]
    audit.record_changes(db, by, "changed_settings", f"LMS {platform.name}", ["added", *added])
    return platform


def change(db: Db, platform: LtiPlatform, changes: edits.Changes, *, by: Account) -> None:
    if changes.get("client_id", platform.client_id) != platform.client_id:
        _require_free(db, platform.issuer, changes["client_id"])
    changed = edits.apply(platform, changes)
    audit.record_changes(db, by, "changed_settings", f"LMS {platform.name}", changed)


def _require_free(db: Db, issuer: str, client_id: str) -> None:
    if other := db.scalar(select(LtiPlatform).filter_by(issuer=issuer, client_id=client_id)):
        name = f"{other.name} (retired)" if other.retired_at else other.name
        raise AlreadyRegistered("client_id", f"{name} already has this issuer and client id")


def named_by(db: Db, *, issuer: str, client_id: str) -> Sequence[LtiPlatform]:
    """Returns the active platforms that a login may mean. Without a client id, there can be several."""
    if not (issuer + client_id).isprintable():
        return []
    found = select(LtiPlatform).filter_by(issuer=issuer, retired_at=None)
    if client_id:
        found = found.filter_by(client_id=client_id)
    return db.scalars(found).all()


def begin_login(db: Db, platform: LtiPlatform) -> str:
    """Returns the secret that lets one browser finish one launch from this platform."""
    return credentials.issue(db, "lti_login", lifetime=TIME_TO_LAUNCH, label=str(platform.id))


def end_login(db: Db, secret: str) -> LtiPlatform | None:
    """Uses up a login and returns its platform. Returns None if it is used or expired, or the platform is retired."""
    login = credentials.use_up(db, secret, "lti_login")
    if login is None:
        return None
    return db.scalar(select(LtiPlatform).filter_by(id=int(login.label), retired_at=None))


def signing_key(db: Db, generate: Callable[[], str]) -> str:
    """Returns the installation's private key as PEM. The first caller generates it, for all servers."""
    own = installation(db)
    if own.lti_key is None:
        db.refresh(own, with_for_update=True)
        own.lti_key = own.lti_key or generate()
    return own.lti_key
