"""Checks the token that a launch brings, against the platform's keys and its registration."""

import logging
import time

import httpx2
from fastapi import HTTPException
from joserfc import jws, jwt
from joserfc.errors import ClaimError, InvalidKeyIdError, JoseError
from joserfc.jwk import KeySet
from pydantic import ValidationError

from ...core.languages import Message
from ...store.models import LtiPlatform
from ...store.seating.lms_launches import Launch
from .claims import LaunchClaims

log = logging.getLogger(__name__)

_TIMEOUT_S = 8
_CLOCK_LEEWAY_S = 60
_KEYS_KEPT_S = 300
"""A whole hall may launch at once. After this long, a key that the platform has withdrawn is no longer trusted."""
_RS256_ONLY = jws.JWSRegistry(algorithms=["RS256"], strict_check_header=False)
_UNREADABLE = (JoseError, ValueError, LookupError, TypeError, AttributeError)

_keys_by_url: dict[str, tuple[float, KeySet]] = {}


def _refusal(platform: LtiPlatform, cause: Message) -> HTTPException:
    log.warning("a launch from %s was refused: %s", platform.name, cause)
    advice = Message("This launch was refused. {cause} If it happens again, tell an admin.", cause=cause)
    return HTTPException(403, advice)


async def launch_in(id_token: str, platform: LtiPlatform, *, nonce: str) -> Launch:
    """Returns what the token says, or refuses it in words that name the cause."""
    try:
        signed = await _verified(id_token, platform)
    except _UNREADABLE:
        raise _refusal(platform, Message("It is not signed with your learning platform's key.")) from None
    _check_addressing(signed, platform, nonce)
    try:
        claims = LaunchClaims.model_validate(signed)
    except ValidationError as error:
        claim = str(error.errors()[0]["loc"][0]).rpartition("/")[2]
        raise _refusal(platform, _unusable(claim)) from None
    if claims.deployment_id not in platform.deployment_ids:
        cause = Message("Its deployment, {id}, is not registered in Hibalis.", id=claims.deployment_id)
        raise _refusal(platform, cause)
    return Launch(
        platform_id=platform.id,
        deployment_id=claims.deployment_id,
        context_id=claims.context.id,
        course_code=claims.context.label,
        course_name=claims.context.title,
        members_url=claims.names_and_roles.context_memberships_url if claims.names_and_roles else "",
        member=claims.member(),
    )


def _unusable(claim: str) -> Message:
    return Message("Its “{claim}” is missing, or is not what a link in a course sends.", claim=claim)


def _check_addressing(signed: jwt.Claims, platform: LtiPlatform, nonce: str) -> None:
    """Checks that the token is from this platform, for Hibalis, for this login, and for now."""
    required = jwt.JWTClaimsRegistry(
        leeway=_CLOCK_LEEWAY_S,
        iss={"essential": True, "value": platform.issuer},
        aud={"essential": True, "value": platform.client_id},
        azp={"value": platform.client_id},
        nonce={"essential": True, "value": nonce},
        exp={"essential": True},
        iat={"essential": True},
    )
    try:
        required.validate(signed)
    except ClaimError as error:
        for_another_tool = Message("It is meant for another tool.")
        out_of_time = Message("It has expired, or a server's clock is wrong.")
        causes = {
            "iss": Message("It comes from another learning platform."),
            "nonce": Message("It belongs to an earlier launch."),
            **dict.fromkeys(("aud", "azp"), for_another_tool),
            **dict.fromkeys(("exp", "iat", "nbf"), out_of_time),
        }
        raise _refusal(platform, causes.get(error.claim) or _unusable(error.claim)) from None


async def _verified(id_token: str, platform: LtiPlatform) -> jwt.Claims:
    kept_until, keys = _keys_by_url.get(platform.keys_url, (0, None))
    if keys and time.monotonic() < kept_until:
        try:
            return jwt.decode(id_token, keys, registry=_RS256_ONLY).claims
        except InvalidKeyIdError:
            log.info("%s may have a new key", platform.name)
    return jwt.decode(id_token, await _fetch_keys(platform), registry=_RS256_ONLY).claims


async def _fetch_keys(platform: LtiPlatform) -> KeySet:
    try:
        async with httpx2.AsyncClient(timeout=_TIMEOUT_S) as client:
            answer = await client.get(platform.keys_url)
        keys = KeySet.import_key_set(answer.raise_for_status().json())
    except (httpx2.HTTPError, httpx2.InvalidURL, *_UNREADABLE) as error:
        log.warning("the keys of %s can't be read: %r", platform.name, error)
        advice = Message("Your learning platform's keys can't be read just now. Try again later.")
        raise HTTPException(503, advice) from None
    _keys_by_url[platform.keys_url] = time.monotonic() + _KEYS_KEPT_S, keys
    return keys
