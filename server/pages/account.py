"""The page of one's own account."""

from fastapi import APIRouter, Request, Response

from ...store.auth.campus_identities import identity_of
from ..api.account import list_tokens
from ..auth.access import SignedIn, campus_issuer
from ..http.schemas import Paged
from ..services import Tx
from .render import page

router = APIRouter()


@router.get("/account")
def account_page(request: Request, db: Tx, account: SignedIn, paging: Paged) -> Response:
    return page(
        request,
        "account.html",
        tokens=list_tokens(db, account, paging),
        tie=identity_of(db, account, campus_issuer(request)),
        has_password=account.password_hash is not None,
    )
