"""Settings, read from HIBALIS_* environment variables. docs/operators/running.md lists them."""

import os
from functools import partial
from pathlib import Path
from typing import Annotated
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, Field, Json, ValidationError
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from .errors import HibalisError

LOOPBACK = ("127.0.0.1", "::1", "localhost")
_CHANGEABLE_CLAIMS = ("email", "preferred_username", "upn", "name", "nickname")


def home_dir() -> Path:
    """Returns the folder where data goes when no other is named."""
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / "hibalis"


def _count(text: str, *, at_most: int | None = None) -> int:
    try:
        number = float(text)
    except ValueError:
        number = 0.0
    if not number.is_integer() or number < 1:
        raise ValueError(f"it should be a whole number of 1 or more, not {text!r}")
    if at_most and number > at_most:
        raise ValueError(f"it should be at most {at_most}, not {text!r}")
    return int(number)


def _usable_issuer(issuer: str) -> str:
    issuer = issuer.strip().removesuffix("/.well-known/openid-configuration").rstrip("/")
    address = urlsplit(issuer)
    schemes = ("https", "http") if address.hostname in LOOPBACK else ("https",)
    if address.scheme not in schemes or not address.hostname:
        raise ValueError("it should look like https://login.example.edu")
    return issuer


def _lasting_claim(claim: str) -> str:
    if claim.strip() in _CHANGEABLE_CLAIMS:
        raise ValueError(f"{claim} can change hands; name a claim that holds the student number")
    return claim.strip()


class Settings(BaseSettings):
    """Each field is read from the variable HIBALIS_<FIELD>. A variable that is empty counts as not set."""

    model_config = SettingsConfigDict(env_prefix="HIBALIS_", env_ignore_empty=True, validate_default=False)

    database_url: str = Field(default="", repr=False)
    nats_url: str = Field(default="", repr=False)
    nats_replicas: Annotated[int, BeforeValidator(partial(_count, at_most=5))] = 1
    public_url: str = ""
    results_dir: Path = Field(default_factory=lambda: home_dir() / "results")
    max_devices: Annotated[int, BeforeValidator(_count)] = 1500
    demo_links: Annotated[Json[dict[str, str]], NoDecode] = Field(default_factory=dict, repr=False)
    """The link that signs in as each of the demo's people. Only `hibalis demo` sets it."""
    demo_unfinished: Path | None = None
    """A file that exists until the demo has worked out its past weeks. Only `hibalis demo` sets it."""
    oidc_client_id: str = ""
    oidc_client_secret: str = Field(default="", repr=False)
    oidc_issuer: Annotated[str, AfterValidator(_usable_issuer)] = ""
    oidc_student_claim: Annotated[str, AfterValidator(_lasting_claim)] = ""
    oidc_student_prefix: str = ""
    """Picks the claim's value that begins with it, and is cut off that value."""
    oidc_scopes: str = "profile"
    nats_program: Path | None = None
    """The operator's own `nats-server`, to run in place of the embedded one."""
    postgres_programs: Path | None = None
    """The folder of the operator's own `postgres`, `initdb` and `pg_dump`, to run in place of the embedded ones."""
    job_memory_mb: Annotated[int, BeforeValidator(_count)] = 2048
    languages_dir: Path | None = None
    """A folder of an institution's own .po files, which add to the shipped translations or replace them."""

    @property
    def root_path(self) -> str:
        """Returns the path under which a proxy serves Hibalis, such as "/hibalis", or else an empty string."""
        return urlsplit(self.public_url).path.rstrip("/") if "://" in self.public_url else ""


def load_settings() -> Settings:
    """Reads the settings from the environment. An error names the variable that is wrong."""
    try:
        settings = Settings()
    except ValidationError as error:
        first = error.errors()[0]
        cause = first.get("ctx", {}).get("error", first["msg"])
        raise _not_valid(str(first["loc"][0]), str(cause)) from None
    provider = (settings.oidc_issuer, settings.oidc_client_id, settings.oidc_client_secret)
    if any(provider) and not all(provider):
        cause = "set it together with HIBALIS_OIDC_CLIENT_ID and HIBALIS_OIDC_CLIENT_SECRET"
        raise _not_valid("oidc_issuer", cause)
    return settings


def _not_valid(name: str, cause: str) -> HibalisError:
    return HibalisError(f"HIBALIS_{name.upper()} is not valid: {cause}")
