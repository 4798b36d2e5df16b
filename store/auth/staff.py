"""Adding and changing the accounts of admins, lecturers and researchers."""

from ...core.errors import Conflict
from .. import audit, credentials
from ..campus import courses
from ..db import edits
from ..db.connection import Db
from ..models import Account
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
