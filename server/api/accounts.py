"""Other people's accounts."""

from fastapi import APIRouter, Request
from pydantic import Field

from ...store import accounts, audit, credentials
from ...store.models import Account
from ...store.sessions import Conflict
from ..access import Admin
from ..services import Tx
from .account import AccountOut, Role
from .shapes import Code, Id, Input, Name, Output, Page, Paged, Searched, apply_changes, find, public_url

router = APIRouter(tags=["Admin: accounts"])


class AccountIn(Input):
    username: Code
    name: Name
    role: Role


class AccountChanges(Input):
    name: Name | None = None
    role: Role | None = None
    retired: bool | None = None


class PasswordLink(Output):
    link: str = Field(description="Sets the password. It works once, within three days.")


class NewAccount(AccountOut, PasswordLink):
    pass


@router.get("/accounts")
def list_accounts(db: Tx, _: Admin, search: Searched, paging: Paged) -> Page[AccountOut]:
    return paging.of(accounts.matching(db, search.terms), AccountOut.model_validate)


@router.post("/accounts", status_code=201)
def add_account(request: Request, db: Tx, admin: Admin, body: AccountIn) -> NewAccount:
    account = Account(username=accounts.canonical(body.username), name=body.name, role=body.role)
    db.add(account)
    db.flush()
    audit.record(db, admin, "changed_account", detail=f"added {account.username} as {account.role}")
    link = public_url(request) + accounts.reset_path(db, account, by=admin)
    return NewAccount(**AccountOut.model_validate(account).model_dump(), link=link)


@router.patch("/accounts/{account_id}")
def change_account(db: Tx, admin: Admin, account_id: Id, body: AccountChanges) -> AccountOut:
    accounts.lock_admins(db)
    account = find(db, Account, account_id)
    admins = accounts.admins_who_can_sign_in(db)
    apply_changes(account, body)
    if admins and not accounts.admins_who_can_sign_in(db):
        raise Conflict("this is the last admin who can sign in; add another first")
    if account.retired_at:
        credentials.revoke(db, "cookie", "api_token", "reset_link", "sign_in_link", account_id=account.id)
    status = "retired" if account.retired_at else account.role
    audit.record(db, admin, "changed_account", detail=f"{account.username} is now {status}")
    return AccountOut.model_validate(account)


@router.post("/accounts/{account_id}/password-link")
def make_password_link(request: Request, db: Tx, admin: Admin, account_id: Id) -> PasswordLink:
    return PasswordLink(
        link=public_url(request) + accounts.reset_path(db, find(db, Account, account_id), by=admin)
    )
