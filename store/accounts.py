"""Finding accounts, the one-time and personal links, and holding back password guessing."""

import unicodedata
from collections.abc import Sequence
from datetime import timedelta

from sqlalchemy import func, select

from . import audit, campus_ties, credentials
from .database import Db
from .listing import Listing, Search, as_people_count
from .models import Account, SignInFailure, now

LINK_LIFETIME = timedelta(days=3)
THROTTLE_WINDOW = timedelta(minutes=15)
# A stranger who guesses from one address runs out of tries long before the owner is locked out everywhere.
_MAX_FAILURES = {"pair": 5, "username": 30, "address": 60}


def canonical(username: str) -> str:
    return unicodedata.normalize("NFKC", username).strip().casefold()


def by_username(db: Db, username: str) -> Account | None:
    name = canonical(username)
    if not name.isprintable():
        return None
    return db.scalar(select(Account).filter_by(username=name, retired_at=None))


def matching(db: Db, search: Search) -> Listing[Account]:
    return Listing(db, search.among(Account, Account.name, Account.username, Account.role))


def active_accounts(db: Db) -> Sequence[Account]:
    return db.scalars(
        select(Account).filter_by(retired_at=None).order_by(as_people_count(Account.name))
    ).all()


def lock_admins(db: Db) -> None:
    """Until the transaction ends, so that the last two can't retire each other at once."""
    db.execute(
        select(Account.id).filter_by(role="admin").order_by(Account.id).with_for_update(key_share=True)
    )


def admins_who_can_sign_in(db: Db) -> int:
    admins = select(func.count(Account.password_hash)).where(
        Account.role == "admin", Account.retired_at.is_(None)
    )
    return db.scalar(admins) or 0


def setup_path(db: Db) -> str | None:
    """A new first-run link, which replaces any earlier one; None once there is an admin."""
    credentials.revoke(db, "setup_link")
    if admins_who_can_sign_in(db):
        return None
    return f"/setup/{credentials.issue(db, 'setup_link', lifetime=LINK_LIFETIME)}"


def reset_path(db: Db, account: Account, *, by: Account | None) -> str:
    credentials.revoke(db, "reset_link", account_id=account.id)
    audit.record(db, by, "issued", detail=f"a password link for {account.username}")
    return f"/reset/{credentials.issue(db, 'reset_link', lifetime=LINK_LIFETIME, account_id=account.id)}"


def end_access(db: Db, account: Account) -> None:
    """When a password link is used: whoever had got into the account must not stay in."""
    credentials.revoke(db, "cookie", "api_token", account_id=account.id)
    campus_ties.untie(db, account, by=account)


def student_path(db: Db, student_id: int, *, by: Account | None = None) -> str:
    """A new personal link. The earlier one stops working, on every phone that used it."""
    credentials.revoke(db, "student_link", "student_cookie", student_id=student_id, from_campus=False)
    audit.record(db, by, "issued", student_id=student_id, detail="a personal link")
    secret = credentials.issue(db, "student_link", student_id=student_id, issued_by_id=by.id if by else None)
    return f"/me/{secret}"


def is_throttled(db: Db, username: str, address: str) -> bool:
    """Also while another try for this name is under way, so that guesses can't be made side by side."""
    digest = credentials.digest(canonical(username))
    if not db.scalar(select(func.pg_try_advisory_xact_lock(func.hashtext(digest)))):
        return True
    same_name, same_address = SignInFailure.username_digest == digest, SignInFailure.address == address
    counts = select(
        *(func.count().filter(test) for test in (same_name & same_address, same_name, same_address))
    )
    found = db.execute(counts.where(SignInFailure.at > now() - THROTTLE_WINDOW)).one()
    return any(count >= limit for count, limit in zip(found, _MAX_FAILURES.values(), strict=True))


def note_failure(db: Db, username: str, address: str) -> None:
    db.add(SignInFailure(username_digest=credentials.digest(canonical(username)), address=address))
