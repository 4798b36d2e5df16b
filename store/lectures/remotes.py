"""Makes a phone the remote of one session. A session has one remote at most."""

from datetime import timedelta
from typing import Literal

from sqlalchemy import select

from .. import audit, credentials
from ..db.connection import Db
from ..models import Credential, Session, now
from .sessions import LONGEST_SESSION

LINK_LIFETIME = timedelta(minutes=2)
COOKIE_LIFETIME = LONGEST_SESSION
Status = Literal["none", "offered", "connected"]


def offer(db: Db, session: Session, *, account_id: int, sign_in_id: int) -> str:
    """Returns the secret of a link that works once."""
    session.require_not_ended()
    disconnect(db, session)
    return credentials.issue(
        db,
        "remote_link",
        lifetime=LINK_LIFETIME,
        account_id=account_id,
        session_id=session.id,
        parent_id=sign_in_id,
    )


def connect(db: Db, link_secret: str, *, browser: str) -> str | None:
    """Trades the link for a cookie's secret. None if the link is used up."""
    link = credentials.use_up(db, link_secret, "remote_link")
    if link is None:
        return None
    audit.record(db, link.account, "opened_remote", session_id=link.session_id, detail=f"in {browser}")
    return credentials.issue(
        db,
        "remote_cookie",
        lifetime=COOKIE_LIFETIME,
        account_id=link.account_id,
        session_id=link.session_id,
        parent_id=link.parent_id,
    )


def disconnect(db: Db, session: Session) -> None:
    credentials.revoke(db, "remote_link", "remote_cookie", session_id=session.id)


def status(db: Db, session: Session) -> Status:
    of_session = select(Credential.kind).filter_by(session_id=session.id)
    kinds = set(db.scalars(of_session.where(Credential.expires_at > now())))
    if "remote_cookie" in kinds:
        return "connected"
    if "remote_link" in kinds:
        return "offered"
    return "none"
