"""Reads a course's list of members from the platform's Names and Roles service."""

import asyncio
import secrets
import time

import httpx2
from joserfc import jwt
from joserfc.jwk import RSAKey

from ...core.errors import HibalisError
from ...store.auth.lms_people import Member
from ...store.models import LtiPlatform
from .claims import MembershipPage

_SCOPE = "https://purl.imsglobal.org/spec/lti-nrps/scope/contextmembership.readonly"
_MEDIA_TYPE = "application/vnd.ims.lti-nrps.v2.membershipcontainer+json"
_TIMEOUT_S = 20
_WHOLE_LIST_S = 120
_ASSERTION_LIFETIME_S = 300


class ListUnreadable(HibalisError):
    """The platform did not give the whole list. A part must not be used, as the others would seem to have left."""


async def read_members(platform: LtiPlatform, members_url: str, key: RSAKey) -> list[Member]:
    """Returns the course's active members, from all pages."""
    try:
        async with asyncio.timeout(_WHOLE_LIST_S), httpx2.AsyncClient(timeout=_TIMEOUT_S) as client:
            first = httpx2.URL(members_url)
            if first.scheme != "https" and _origin(first) != _origin(httpx2.URL(platform.token_url)):
                raise ListUnreadable("The list's address does not use HTTPS.")
            token = await _access_token(client, platform, key)
            return await _read_pages(client, first, token)
    except httpx2.HTTPStatusError as error:
        status, path = error.response.status_code, error.request.url.path
        raise ListUnreadable(f"The platform answered with status {status} at {path}.") from None
    except (httpx2.HTTPError, httpx2.InvalidURL, TimeoutError):
        raise ListUnreadable("The platform can't be reached, or takes too long.") from None
    except (ValueError, LookupError, TypeError):
        raise ListUnreadable("The platform's answer is not a token or a list of members.") from None


def _origin(url: httpx2.URL) -> tuple[str, bytes]:
    return url.scheme, url.netloc


async def _access_token(client: httpx2.AsyncClient, platform: LtiPlatform, key: RSAKey) -> str:
    issued_at = int(time.time())
    assertion = {
        "iss": platform.client_id,
        "sub": platform.client_id,
        "aud": platform.token_audience or platform.token_url,
        "iat": issued_at,
        "exp": issued_at + _ASSERTION_LIFETIME_S,
        "jti": secrets.token_urlsafe(16),
    }
    form = {
        "grant_type": "client_credentials",
        "client_assertion_type": "urn:ietf:params:oauth:client-assertion-type:jwt-bearer",
        "client_assertion": jwt.encode({"alg": "RS256", "kid": key.kid}, assertion, key),
        "scope": _SCOPE,
    }
    answer = await client.post(platform.token_url, data=form)
    return answer.raise_for_status().json()["access_token"]


async def _read_pages(client: httpx2.AsyncClient, url: httpx2.URL, token: str) -> list[Member]:
    headers = {"authorization": f"Bearer {token}", "accept": _MEDIA_TYPE}
    members: list[Member] = []
    read: set[httpx2.URL] = set()
    while url not in read:
        read.add(url)
        answer = (await client.get(url, headers=headers)).raise_for_status()
        members += MembershipPage.model_validate_json(answer.content).active_members()
        if "next" not in answer.links:
            return members
        url = url.join(answer.links["next"]["url"])
        if _origin(url) != _origin(answer.url):
            raise ListUnreadable("The list's next page is on another host.")
    raise ListUnreadable("The list's pages go round in a circle.")
