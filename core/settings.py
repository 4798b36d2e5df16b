"""Settings, read from HIBALIS_* environment variables. docs/operations.md lists them."""

import os
from pathlib import Path
from urllib.parse import urlsplit

from pydantic import Field, SecretStr, ValidationError, ValidationInfo, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from .errors import HibalisError

LOOPBACK = ("127.0.0.1", "::1", "localhost")
_CHANGEABLE_CLAIMS = ("email", "preferred_username", "upn", "name", "nickname")


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="HIBALIS_", env_ignore_empty=True)

    database_url: str = ""
    nats_url: str = ""
    nats_replicas: int = Field(1, ge=1, le=5)
    public_url: str = ""
    results_dir: Path = Field(default_factory=lambda: home_dir() / "results")
    max_devices: int = Field(600, ge=1)
    demo_links: dict[str, str] = {}
    """Set by `hibalis demo` alone: the link that signs in as each of its people."""
    oidc_client_id: str = ""
    oidc_client_secret: SecretStr = SecretStr("")
    oidc_issuer: str = ""
    oidc_student_claim: str = ""
    oidc_scopes: str = "profile"

    @property
    def root_path(self) -> str:
        """Such as "/hibalis" behind a campus proxy, and otherwise empty."""
        return urlsplit(self.public_url).path.rstrip("/") if "://" in self.public_url else ""

    @field_validator("oidc_issuer")
    @classmethod
    def _usable_issuer(cls, issuer: str, others: ValidationInfo) -> str:
        given = [issuer, others.data["oidc_client_id"], others.data["oidc_client_secret"]]
        if not any(given):
            return ""
        if not all(given):
            raise ValueError("set it together with HIBALIS_OIDC_CLIENT_ID and HIBALIS_OIDC_CLIENT_SECRET")
        issuer = issuer.strip().removesuffix("/.well-known/openid-configuration").rstrip("/")
        address = urlsplit(issuer)
        schemes = ("https", "http") if address.hostname in LOOPBACK else ("https",)
        if address.scheme not in schemes or not address.hostname:
            raise ValueError("it should look like https://login.example.edu")
        return issuer

    @field_validator("oidc_student_claim")
    @classmethod
    def _lasting_claim(cls, claim: str) -> str:
        if claim.strip() in _CHANGEABLE_CLAIMS:
            raise ValueError(f"{claim} can change hands; name a claim that holds the student number")
        return claim.strip()


def load_settings() -> Settings:
    try:
        return Settings()  # pyright: ignore[reportCallIssue]
    except ValidationError as error:
        first = error.errors()[0]
        cause = first["msg"].removeprefix("Value error, ")
        raise HibalisError(f"HIBALIS_{str(first['loc'][0]).upper()} is not valid: {cause}") from None


def home_dir() -> Path:
    """Where data goes when no folder is named."""
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / "hibalis"
