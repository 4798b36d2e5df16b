"""Routes for managing the accounts of admins, lecturers and researchers."""

from fastapi import APIRouter, Request
from pydantic import Field

from ....store.auth import accounts, staff
from ....store.models import Account
from ...auth.access import Admin
from ...http.schemas import Code, Id, Input, Name, Output, Page, Paged, Searched, changes_in, find, public_url
from ...services import Tx
from ..schemas import AccountOut, Role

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
    account = staff.add(db, **body.model_dump(), by=admin)
    link = public_url(request) + accounts.reset_path(db, account, by=admin)
    return NewAccount(**AccountOut.model_validate(account).model_dump(), link=link)


@router.patch("/accounts/{account_id}")
def change_account(db: Tx, admin: Admin, account_id: Id, body: AccountChanges) -> AccountOut:
    """Changes, retires or restores an account.

    Whoever becomes a researcher is taken off the courses that they lectured.
    """
    account = find(db, Account, account_id)
    staff.change(db, account, changes_in(body), by=admin)
    return AccountOut.model_validate(account)


@router.post("/accounts/{account_id}/password-link")
def make_password_link(request: Request, db: Tx, admin: Admin, account_id: Id) -> PasswordLink:
    return PasswordLink(
        link=public_url(request) + accounts.reset_path(db, find(db, Account, account_id), by=admin)
    )
