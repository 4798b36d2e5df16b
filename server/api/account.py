"""Routes for one's own account: the first account, passwords and API tokens."""

from datetime import datetime

from fastapi import APIRouter, Depends, HTTPException, Request, Response
from pydantic import Field

from ...core.errors import Conflict
from ...core.readings import Measure
from ...store import credentials
from ...store.auth import accounts, campus_identities, staff
from ...store.campus import installation
from ...store.db.connection import Db
from ..auth.access import COOKIE, SignedIn, password_attempt, require_same_origin, sign_in
from ..auth.passwords import hash_password, is_correct
from ..http.schemas import Code, FieldProblem, Id, Input, Name, Output, Page, Paged, Password, Secret
from ..services import Tx, services_of
from .schemas import AccountOut, RawDays

router = APIRouter(tags=["Your account"])


class FirstAccount(Input):
    secret: Secret
    name: Name
    username: Code
    password: Password
    measures: list[Measure]
    raw_days: RawDays = 30


class PasswordReset(Input):
    secret: Secret
    password: Password


class PasswordChange(Input):
    current_password: Secret
    password: Password


class TokenIn(Input):
    label: Name
    days: int = Field(90, ge=1, le=366)


class TokenOut(Output):
    id: int
    label: str
    created_at: datetime
    expires_at: datetime | None


class NewToken(TokenOut):
    token: str = Field(description="Shown only now.")


def _hash_for_link(db: Db, secret: str, kind: credentials.Kind, password: str) -> str:
    """Hashes the password if the link is valid. Hashing is slow, so a stranger must not be able to ask for it."""
    return hash_password(password) if credentials.find(db, secret, kind) else ""


@router.post("/setup", status_code=201, dependencies=[Depends(require_same_origin)])
def make_the_first_account(request: Request, response: Response, db: Tx, body: FirstAccount) -> AccountOut:
    """Makes the first admin, with the secret of the first-run link."""
    password_hash = _hash_for_link(db, body.secret, "setup_link", body.password)
    account = staff.add_first_admin(
        db, secret=body.secret, username=body.username, name=body.name, password_hash=password_hash
    )
    installation.change(db, {"measures": body.measures, "raw_days": body.raw_days}, by=account)
    sign_in(db, request, response, account)
    return AccountOut.model_validate(account)


@router.post("/password-reset", status_code=204, dependencies=[Depends(require_same_origin)])
def set_password_by_link(request: Request, response: Response, db: Tx, body: PasswordReset) -> None:
    """Ends the account's sign-ins, its API tokens and its tie to a campus account."""
    password_hash = _hash_for_link(db, body.secret, "reset_link", body.password)
    account = staff.set_password_by_link(db, body.secret, password_hash)
    sign_in(db, request, response, account)


@router.get("/account")
def get_own_account(account: SignedIn) -> AccountOut:
    return AccountOut.model_validate(account)


@router.post("/account/password", status_code=204)
def change_password(request: Request, db: Tx, account: SignedIn, body: PasswordChange) -> None:
    """Changes one's own password, and ends every other sign-in."""
    attempt = password_attempt(db, request, account.username)
    if accounts.is_throttled(db, attempt):
        raise HTTPException(429, "Too many wrong passwords. Try again in 15 minutes.")
    if not is_correct(body.current_password, account.password_hash):
        # In a transaction of its own, because this request's is rolled back.
        services_of(request).database.transact(accounts.note_failure, attempt)
        raise FieldProblem("current_password", "that is not your current password")
    staff.change_password(db, account, hash_password(body.password), sign_in_id=request.state.credential_id)


@router.post("/account/sign-out", status_code=204)
def sign_out(
    request: Request, response: Response, db: Tx, account: SignedIn, everywhere: bool = False
) -> None:
    if everywhere:
        credentials.revoke(db, "cookie", account_id=account.id)
    else:
        credentials.revoke(db, "cookie", id=request.state.credential_id)
    response.delete_cookie(COOKIE)


@router.get("/account/tokens")
def list_tokens(db: Tx, account: SignedIn, paging: Paged) -> Page[TokenOut]:
    return paging.of(credentials.api_tokens(db, account.id), TokenOut.model_validate)


@router.post("/account/tokens", status_code=201)
def make_token(db: Tx, account: SignedIn, body: TokenIn) -> NewToken:
    """Issues an API token, which can do all that the account can."""
    token = staff.issue_token(db, account, label=body.label, days=body.days)
    return NewToken(
        **TokenOut.model_validate(credentials.find(db, token, "api_token")).model_dump(), token=token
    )


@router.delete("/account/tokens/{token_id}", status_code=204)
def revoke_token(db: Tx, account: SignedIn, token_id: Id) -> None:
    staff.revoke_token(db, account, token_id)


@router.delete("/account/campus-account", status_code=204)
def untie_own_account(db: Tx, account: SignedIn) -> None:
    """Unlinks one's own campus account."""
    if account.password_hash is None:
        raise Conflict("you have no password, so this is your only way in; ask an admin for a password link")
    campus_identities.untie(db, account, by=account)
