"""Finds accounts, issues one-time and personal links, and holds back password guessing."""

import unicodedata
from collections.abc import Sequence
from datetime import timedelta
from typing import NamedTuple

from sqlalchemy import func, select

from .. import audit, credentials
from ..db.connection import Db
from ..db.listing import Listing, Search, as_people_count
from ..models import Account, SignInFailure, now
from . import campus_identities, lms_people

LINK_LIFETIME = timedelta(days=3)
THROTTLE_WINDOW = timedelta(minutes=15)
KNOWN_BROWSER_LIFETIME = timedelta(days=365)
_MOST_FAILURES_FROM_ONE_PLACE = 5
_MOST_FAILURES_FOR_A_USERNAME = 30
_FAILURES_OF_A_SUSPECT_ADDRESS = 60
"""After these, the address has one try for each username. A whole campus may share it, so it is never shut out."""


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
    """Locks the admins' rows until the transaction ends, so that the last two can't retire each other at once."""
    db.execute(
        select(Account.id).filter_by(role="admin").order_by(Account.id).with_for_update(key_share=True)
    )


def admins_who_can_sign_in(db: Db) -> int:
    admins = select(func.count(Account.password_hash)).where(
        Account.role == "admin", Account.retired_at.is_(None)
    )
    return db.scalar(admins) or 0


def setup_path(db: Db) -> str | None:
    """Issues a first-run link, which replaces any earlier one. Returns None once there is an admin."""
    credentials.revoke(db, "setup_link")
    if admins_who_can_sign_in(db):
        return None
    return f"/setup/{credentials.issue(db, 'setup_link', lifetime=LINK_LIFETIME)}"


def reset_path(db: Db, account: Account, *, by: Account | None) -> str:
    credentials.revoke(db, "reset_link", account_id=account.id)
    audit.record(db, by, "issued", detail=f"a password link for {account.username}")
    return f"/reset/{credentials.issue(db, 'reset_link', lifetime=LINK_LIFETIME, account_id=account.id)}"


def end_access(db: Db, account: Account) -> None:
    """Ends every way into an account when its password link is used. Whoever had got in must not stay in."""
    credentials.revoke(db, "cookie", "api_token", "known_browser", account_id=account.id)
    campus_identities.untie(db, account, by=account)
    lms_people.untie_account(db, account)


def student_path(db: Db, student_id: int, *, by: Account | None = None) -> str:
    """Issues a student's personal link. The earlier one stops working, on every phone that used it."""
    credentials.revoke(db, "student_link", "student_cookie", student_id=student_id, from_campus=False)
    audit.record(db, by, "issued", student_id=student_id, detail="a personal link")
    secret = credentials.issue(db, "student_link", student_id=student_id, issued_by_id=by.id if by else None)
    return f"/me/{secret}"


def revoke_student_link(db: Db, student_id: int, *, by: Account) -> None:
    """Ends a student's personal link, on every phone that used it."""
    credentials.revoke(db, "student_link", "student_cookie", student_id=student_id, from_campus=False)
    audit.record(db, by, "revoked", student_id=student_id, detail="a personal link")


class Attempt(NamedTuple):
    """A try at an account's password."""

    username: str
    address: str
    known_browser_id: int | None
    """Set if this browser has signed in to the account before."""

    @property
    def digest(self) -> str:
        """Failures are counted under it. A known browser has a count of its own, which no stranger can use up."""
        if self.known_browser_id:
            return f"browser {self.known_browser_id}"
        return credentials.digest(canonical(self.username))


def attempt_by(db: Db, username: str, *, address: str, browser_secret: str) -> Attempt:
    known = credentials.find(db, browser_secret, "known_browser")
    is_own = known is not None and known.account is not None and known.account.username == canonical(username)
    return Attempt(username, address, known.id if known and is_own else None)


def is_throttled(db: Db, attempt: Attempt) -> bool:
    """True if the try must be refused unchecked. Tries for one name take turns, so that each is counted."""
    if not db.scalar(select(func.pg_try_advisory_xact_lock(func.hashtext(attempt.digest)))):
        return True
    same_name = SignInFailure.username_digest == attempt.digest
    same_address = SignInFailure.address == attempt.address
    counts = select(
        func.count().filter(same_name & same_address),
        func.count().filter(same_name),
        func.count().filter(same_address),
    )
    of_both, of_name, of_address = db.execute(counts.where(SignInFailure.at > now() - THROTTLE_WINDOW)).one()
    if attempt.known_browser_id:
        return of_name >= _MOST_FAILURES_FROM_ONE_PLACE
    allowed_here = 1 if of_address >= _FAILURES_OF_A_SUSPECT_ADDRESS else _MOST_FAILURES_FROM_ONE_PLACE
    return of_both >= allowed_here or of_name >= _MOST_FAILURES_FOR_A_USERNAME


def note_failure(db: Db, attempt: Attempt) -> None:
    db.add(SignInFailure(username_digest=attempt.digest, address=attempt.address))
