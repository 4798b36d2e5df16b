"""Settings, read from HIBALIS_* environment variables. docs/operations.md lists them."""

import json
import os
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from .errors import HibalisError

LOOPBACK = ("127.0.0.1", "::1", "localhost")
_CHANGEABLE_CLAIMS = ("email", "preferred_username", "upn", "name", "nickname")


@dataclass
class Settings:
    database_url: str = field(default="", repr=False)
    nats_url: str = field(default="", repr=False)
    nats_replicas: int = 1
    public_url: str = ""
    results_dir: Path = field(default_factory=lambda: home_dir() / "results")
    max_devices: int = 1000
    demo_links: dict[str, str] = field(default_factory=dict, repr=False)
    """Set by `hibalis demo` alone: the link that signs in as each of its people."""
    oidc_client_id: str = ""
    oidc_client_secret: str = field(default="", repr=False)
    oidc_issuer: str = ""
    oidc_student_claim: str = ""
    oidc_scopes: str = "profile"
    job_memory_mb: int = 2048

    @property
    def root_path(self) -> str:
        """Such as "/hibalis" behind a campus proxy, and otherwise empty."""
        return urlsplit(self.public_url).path.rstrip("/") if "://" in self.public_url else ""


def load_settings() -> Settings:
    """A variable that is empty counts as not set."""
    variables = {name.upper(): text for name, text in os.environ.items() if text}
    given = {}
    for name in (setting.name for setting in fields(Settings)):
        if text := variables.get(f"HIBALIS_{name.upper()}"):
            try:
                given[name] = _PARSERS.get(name, str)(text)
            except ValueError as error:
                raise _not_valid(name, str(error)) from None
    provider = [name in given for name in ("oidc_issuer", "oidc_client_id", "oidc_client_secret")]
    if any(provider) and not all(provider):
        cause = "set it together with HIBALIS_OIDC_CLIENT_ID and HIBALIS_OIDC_CLIENT_SECRET"
        raise _not_valid("oidc_issuer", cause)
    return Settings(**given)


def home_dir() -> Path:
    """Where data goes when no folder is named."""
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / "hibalis"


def _not_valid(name: str, cause: str) -> HibalisError:
    return HibalisError(f"HIBALIS_{name.upper()} is not valid: {cause}")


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


_PARSERS: dict[str, Callable[[str], Any]] = {
    "nats_replicas": partial(_count, at_most=5),
    "results_dir": Path,
    "max_devices": _count,
    "job_memory_mb": _count,
    "demo_links": json.loads,
    "oidc_issuer": _usable_issuer,
    "oidc_student_claim": _lasting_claim,
}
