"""Routes for registering the learning management systems that may launch Hibalis."""

import ipaddress
from datetime import datetime
from typing import Annotated
from urllib.parse import urlsplit

from fastapi import APIRouter
from pydantic import AfterValidator, Field, StringConstraints

from ....store.auth import lms_platforms
from ....store.models import LtiPlatform
from ...auth.access import Admin
from ...http.schemas import Id, Input, Name, Output, Page, Paged, Searched, Words, changes_in, find
from ...services import Tx

router = APIRouter(prefix="/lti/platforms", tags=["Admin: LMS"])


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _protected(address: str) -> str:
    parts = urlsplit(address)
    if not parts.hostname or parts.port == 0 or parts.fragment or parts.username is not None:
        raise ValueError("give a whole address, such as https://lms.example.edu/path")
    if parts.scheme != "https" and not (parts.scheme == "http" and _is_loopback(parts.hostname)):
        raise ValueError("it must begin with https://; plain HTTP is allowed on loopback only")
    return address


Address = Annotated[
    str,
    StringConstraints(strip_whitespace=True, max_length=1000, pattern=r"^[!-~]*$"),
    AfterValidator(_protected),
]
Deployments = Annotated[list[Name], Field(min_length=1, max_length=500)]


class PlatformIn(Input):
    name: Name
    issuer: Name = Field(description="Exactly as the platform sends it. It can't be changed later.")
    client_id: Name
    deployment_ids: Deployments
    auth_url: Address
    token_url: Address
    keys_url: Address
    token_audience: Words = Field("", description="The audience of requests for a token, if not `token_url`.")
    gives_student_numbers: bool = Field(
        False, description="Its `person_sourcedid` is the student number, and no user can change their own."
    )


class PlatformChanges(Input):
    name: Name | None = None
    client_id: Name | None = None
    deployment_ids: Deployments | None = None
    auth_url: Address | None = None
    token_url: Address | None = None
    keys_url: Address | None = None
    token_audience: Words | None = None
    gives_student_numbers: bool | None = None
    retired: bool | None = None


class PlatformOut(Output):
    id: int
    name: str
    issuer: str
    client_id: str
    deployment_ids: list[str]
    auth_url: str
    token_url: str
    keys_url: str
    token_audience: str
    gives_student_numbers: bool
    retired_at: datetime | None


@router.get("")
def list_platforms(db: Tx, _: Admin, search: Searched, paging: Paged) -> Page[PlatformOut]:
    return paging.of(lms_platforms.matching(db, search.terms), PlatformOut.model_validate)


@router.post("", status_code=201)
def add_platform(db: Tx, admin: Admin, body: PlatformIn) -> PlatformOut:
    return PlatformOut.model_validate(lms_platforms.add(db, **body.model_dump(), by=admin))


@router.patch("/{platform_id}")
def change_platform(db: Tx, admin: Admin, platform_id: Id, body: PlatformChanges) -> PlatformOut:
    """Changes a registration. A retired platform launches nobody, and its courses stay as they are."""
    platform = find(db, LtiPlatform, platform_id)
    lms_platforms.change(db, platform, changes_in(body), by=admin)
    return PlatformOut.model_validate(platform)
