"""Talks to the campus's OpenID Connect provider.

It is imported only where one is set, because Authlib is slow to load.
"""

import contextlib
import logging
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import httpx2
from authlib.common.errors import AuthlibBaseError
from authlib.integrations.starlette_client import OAuth
from fastapi import HTTPException
from joserfc.errors import JoseError

from ...core.languages import Message
from ...core.settings import Settings
from ...store.auth.campus_identities import Person

log = logging.getLogger(__name__)

_TIMEOUT_S = 8
_CLOCK_LEEWAY_S = 60
_PUBLIC_KEY_ALGORITHMS = ("RS", "PS", "ES", "Ed")
_GOOGLE = "https://accounts.google.com"


class Challenge(NamedTuple):
    """What the provider's answer must match."""

    state: str
    nonce: str
    code_verifier: str


@contextlib.contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except httpx2.HTTPError as error:
        log.warning("the campus provider can't be reached: %r", error)
        raise HTTPException(503, "Campus sign-in can't be reached just now. Try again later.") from None
    # Authlib lets the built-in errors through when an answer is not the JSON that it should be.
    except (AuthlibBaseError, JoseError, ValueError, LookupError, TypeError, RuntimeError) as error:
        log.warning("the campus provider's answer was refused: %r", str(error))
        raise HTTPException(
            502,
            Message(
                "The campus's answer was refused ({error}). If it happens again, tell an admin.", error=error
            ),
        ) from None


async def _discover(settings: Settings) -> Any:
    """Reads the provider's metadata afresh, so that a key which it has withdrawn is never trusted."""
    client: Any = OAuth().register(
        "campus",
        client_id=settings.oidc_client_id,
        client_secret=settings.oidc_client_secret,
        server_metadata_url=f"{settings.oidc_issuer}/.well-known/openid-configuration",
        client_kwargs={
            "scope": f"openid {settings.oidc_scopes}",
            "code_challenge_method": "S256",
            "timeout": _TIMEOUT_S,
        },
    )
    metadata = await client.load_server_metadata()
    if str(metadata["issuer"]).rstrip("/") != settings.oidc_issuer:
        raise ValueError(
            f"its issuer is {metadata['issuer']}, but HIBALIS_OIDC_ISSUER is {settings.oidc_issuer}"
        )
    # Authlib takes any algorithm that is listed, and some providers list "none".
    listed = metadata.get("id_token_signing_alg_values_supported", ())
    metadata["id_token_signing_alg_values_supported"] = [
        name for name in listed if name.startswith(_PUBLIC_KEY_ALGORITHMS)
    ]
    return client


async def begin(settings: Settings, redirect_uri: str, *, must_log_in: bool) -> tuple[str, Challenge]:
    """Returns the provider's address for the browser, and the challenge.

    With `must_log_in`, a login that someone left open there is not enough.
    """
    options = {"prompt": "login"} if must_log_in else {}
    with _explained():
        client = await _discover(settings)
        begun = await client.create_authorization_url(redirect_uri, **options)
    return begun["url"], Challenge(begun["state"], begun["nonce"], begun["code_verifier"])


async def finish(
    settings: Settings, redirect_uri: str, challenge: Challenge, answer: Mapping[str, str]
) -> Person:
    with _explained():
        client = await _discover(settings)
        issuers = [client.server_metadata["issuer"]]
        if issuers == [_GOOGLE]:
            issuers.append(_GOOGLE.removeprefix("https://"))  # Google writes either.
        if "iss" in answer and answer["iss"] not in issuers:
            raise ValueError("it came from another issuer")
        token = await client.fetch_access_token(
            redirect_uri, code=answer.get("code", ""), code_verifier=challenge.code_verifier
        )
        required = {
            "iss": {"essential": True, "values": issuers},
            "aud": {"essential": True, "values": [settings.oidc_client_id]},
        }
        claims = await client.parse_id_token(token, challenge.nonce, required, leeway=_CLOCK_LEEWAY_S)
        if not claims or not claims["sub"]:
            raise ValueError("it does not say who you are")
        number = await _student_number(client, token, claims, settings.oidc_student_claim)
    name = str(claims.get("name") or "")
    return Person(issuer=settings.oidc_issuer, subject=str(claims["sub"]), student_number=number, name=name)


async def _student_number(client: Any, token: Any, claims: Mapping[str, Any], name: str) -> str:
    """Returns the student number if the claim holds exactly one, and "" if not.

    Many providers give it only through UserInfo.
    """
    if not name:
        return ""
    if name not in claims and "userinfo_endpoint" in client.server_metadata:
        subject = claims["sub"]
        claims = await client.userinfo(token=token)
        if claims["sub"] != subject:
            raise ValueError("its UserInfo is about someone else")
    match claims.get(name):
        case bool():
            return ""
        case (str() | int() as number) | [str() | int() as number]:
            return str(number).strip()
    return ""
