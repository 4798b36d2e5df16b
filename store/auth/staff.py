"""Adds and changes the accounts of admins, lecturers and researchers."""

from datetime import timedelta

from ...core.errors import Conflict, NotFound
from .. import audit, credentials
from ..campus import courses
from ..db import edits
from ..db.connection import Db
from ..models import Account, Credential
from . import accounts


def add(db: Db, *, username: str, name: str, role: str, by: Account) -> Account:
    account = Account(username=accounts.canonical(username), name=name, role=role)
    db.add(account)
    db.flush()
    audit.record(db, by, "changed_account", detail=f"added {account.username} as {role}")
    return account


def change(db: Db, account: Account, changes: edits.Changes, *, by: Account) -> None:
    """Edits, retires or restores an account. One that can no longer lecture leaves its courses."""
    accounts.lock_admins(db)
    db.refresh(account)
    had_admins = accounts.admins_who_can_sign_in(db)
    changed = edits.apply(account, changes)
    if had_admins and not accounts.admins_who_can_sign_in(db):
        raise Conflict("this is the last admin who can sign in; add another first")
    audit.record_changes(db, by, "changed_account", account.username, changed)
    if account.retired_at:
        credentials.revoke(db, "cookie", "api_token", "reset_link", "sign_in_link", account_id=account.id)
    if not courses.can_lecture(account):
        courses.drop_lecturer(db, account, by=by)


def add_first_admin(db: Db, *, secret: str, username: str, name: str, password_hash: str) -> Account:
    """Uses up the first-run link, and makes the account that sets everything else up."""
    _use_up(db, secret, "setup_link")
    account = Account(
        username=accounts.canonical(username), name=name, role="admin", password_hash=password_hash
    )
    db.add(account)
    db.flush()
    return account


def set_password_by_link(db: Db, secret: str, password_hash: str) -> Account:
    """Uses up a password link, and ends every other way into its account."""
    account = db.get_one(Account, _use_up(db, secret, "reset_link").account_id)
    account.password_hash = password_hash
    accounts.end_access(db, account)
    audit.record(db, account, "changed_account", detail="set their password by a link")
    return account


def _use_up(db: Db, secret: str, kind: credentials.Kind) -> Credential:
    link = credentials.use_up(db, secret, kind)
    if link is None:
        raise NotFound("this link has been used, or has expired")
    return link


def change_password(db: Db, account: Account, password_hash: str, *, sign_in_id: int) -> None:
    """Sets the password, and ends every sign-in but this one."""
    account.password_hash = password_hash
    credentials.revoke_others(db, "cookie", "reset_link", account_id=account.id, kept_id=sign_in_id)
    audit.record(db, account, "changed_account", detail="changed their password")


def issue_token(db: Db, account: Account, *, label: str, days: int) -> str:
    audit.record(db, account, "issued", detail="an API token")
    return credentials.issue(
        db, "api_token", lifetime=timedelta(days=days), label=label, account_id=account.id
    )


def revoke_token(db: Db, account: Account, token_id: int) -> None:
    credentials.revoke(db, "api_token", id=token_id, account_id=account.id)
    audit.record(db, account, "revoked", detail="an API token")
