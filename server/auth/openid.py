"""Talks to the campus's OpenID Connect provider.

It is imported only where one is set, because Authlib is slow to load.
"""

import base64
import contextlib
import logging
import re
import time
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple
from urllib.parse import quote, urlencode

import httpx2
from authlib.common.errors import AuthlibBaseError
from authlib.integrations.starlette_client import OAuth
from fastapi import HTTPException
from joserfc import jwt
from joserfc.errors import JoseError
from joserfc.jwk import KeySet
from joserfc.jws import JWSRegistry

from ...core.languages import Message
from ...core.settings import Settings
from ...store.auth.campus_identities import Person

log = logging.getLogger(__name__)

_TIMEOUT_S = 8
_CLOCK_LEEWAY_S = 60
_FRESH_LOGIN_S = 180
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


def _with_basic_auth(
    client: Any, _method: str, uri: str, headers: dict[str, str], body: str
) -> tuple[Any, ...]:
    """Adds the client's id and secret to a request, form-encoded as RFC 6749 asks. Authlib sends them bare."""
    pair = f"{quote(client.client_id, safe='')}:{quote(client.client_secret, safe='')}"
    headers["Authorization"] = f"Basic {base64.b64encode(pair.encode()).decode()}"
    return uri, headers, body


def _discovery_url(settings: Settings) -> str:
    url = f"{settings.oidc_issuer}/.well-known/openid-configuration"
    # Entra, whose issuers end so in all its clouds, lists an app's own signing key only if the app is named.
    if settings.oidc_issuer.endswith("/v2.0"):
        return f"{url}?{urlencode({'appid': settings.oidc_client_id})}"
    return url


async def _discover(settings: Settings) -> Any:
    """Reads the provider's metadata afresh, so that a key which it has withdrawn is never trusted."""
    client: Any = OAuth().register(
        "campus",
        client_id=settings.oidc_client_id,
        client_secret=settings.oidc_client_secret,
        server_metadata_url=_discovery_url(settings),
        client_kwargs={
            "token_endpoint_auth_method": _with_basic_auth,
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
    options = {}
    if must_log_in:
        # Google has no "login" prompt.
        options = {"max_age": "0", "prompt": "select_account" if settings.oidc_issuer == _GOOGLE else "login"}
    with _explained():
        client = await _discover(settings)
        begun = await client.create_authorization_url(redirect_uri, **options)
    return begun["url"], Challenge(begun["state"], begun["nonce"], begun["code_verifier"])


class Login:
    """What the provider has said of the person who logged in there."""

    def __init__(self, settings: Settings, client: Any, token: Any, claims: Mapping[str, Any]) -> None:
        self._settings, self._client, self._token, self._claims = settings, client, token, dict(claims)

    @property
    def person(self) -> Person:
        claims, settings = self._claims, self._settings
        number = student_number(claims.get(settings.oidc_student_claim), settings.oidc_student_prefix)
        in_parts = " ".join(str(claims[part]) for part in ("given_name", "family_name") if claims.get(part))
        return Person(settings.oidc_issuer, str(claims["sub"]), number, str(claims.get("name") or in_parts))

    @property
    def description(self) -> str:
        """Names the campus account so that its owner would know it."""
        person = self.person
        known_by = person.name, self._claims.get("email") or self._claims.get("preferred_username")
        return (
            ", ".join(str(words) for words in (*known_by, person.student_number) if words) or person.subject
        )

    def require_fresh(self) -> None:
        """Refuses a login that someone may have left open. Google alone may leave its time out."""
        logged_in_at = self._claims.get("auth_time")
        if logged_in_at is None and self._settings.oidc_issuer == _GOOGLE:
            return
        with _explained():
            if logged_in_at is None:
                raise ValueError("it has no auth_time, which says when you logged in")
            if logged_in_at < time.time() - _FRESH_LOGIN_S:
                raise ValueError("that login is an old one; sign out at the campus first")

    async def read_user_info(self, *, for_number: bool) -> None:
        """Adds the name and student number that many providers give only through UserInfo.

        A failure is an error only if the student number is wanted and still missing.
        """
        claim = self._settings.oidc_student_claim
        lacks_number = for_number and bool(claim) and claim not in self._claims
        if "userinfo_endpoint" not in self._client.server_metadata or (self.person.name and not lacks_number):
            return
        try:
            with _explained():
                self._claims = await self._user_info() | self._claims
        except HTTPException:
            if lacks_number:
                raise

    async def _user_info(self) -> dict[str, Any]:
        metadata = self._client.server_metadata
        response = await self._client.get(metadata["userinfo_endpoint"], token=self._token)
        response.raise_for_status()
        if response.headers.get("content-type", "").startswith("application/jwt"):
            keys = KeySet.import_key_set(await self._client.fetch_jwk_set())
            algorithms = metadata["id_token_signing_alg_values_supported"] or ["RS256"]
            registry = JWSRegistry(algorithms=algorithms, strict_check_header=False)
            claims = jwt.decode(response.text.strip(), keys, registry=registry).claims
            ours = jwt.JWTClaimsRegistry(leeway=_CLOCK_LEEWAY_S, aud={"value": self._settings.oidc_client_id})
            ours.validate(claims)
        else:
            claims = response.json()
        if claims["sub"] != self._claims["sub"]:
            raise ValueError("its UserInfo is about someone else")
        return claims


async def finish(
    settings: Settings, redirect_uri: str, challenge: Challenge, answer: Mapping[str, str]
) -> Login:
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
    return Login(settings, client, token, claims)


def student_number(claim: object, prefix: str) -> str:
    """Returns the student number if the claim holds exactly one, and "" if not.

    With a prefix, only the values that begin with it count, and it is cut off.
    """
    values = claim if isinstance(claim, list) else [claim]
    texts = [str(value).strip() for value in values if type(value) in (str, int)]
    if prefix:
        # Some providers send a list as one string.
        items = (item for text in texts for item in re.split(r"[\s;]+", text))
        texts = [item[len(prefix) :] for item in items if item.casefold().startswith(prefix.casefold())]
    return texts[0] if len(set(texts)) == 1 else ""
