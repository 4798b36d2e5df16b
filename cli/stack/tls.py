"""The certificate and key with which a server speaks HTTPS."""

import ssl
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

from ...core.errors import HibalisError

if TYPE_CHECKING:  # cryptography is large, and only a server with a certificate needs it.
    from cryptography import x509

_MAX_BYTES = 2**20


@dataclass(frozen=True)
class Tls:
    cert: Path
    key: Path
    hosts: tuple[str, ...]
    """The names and addresses that the certificate is for, without wildcards."""

    @property
    def arguments(self) -> tuple[str, ...]:
        return ("--tls-cert", str(self.cert), "--tls-key", str(self.key))


def load_tls(cert: Path | None, key: Path | None) -> Tls | None:
    """Validate the certificate and the key, or return None if neither is given.

    Checking now turns a mistake into one error, and not a server that keeps restarting.
    """
    if cert is None and key is None:
        return None
    if cert is None or key is None:
        raise HibalisError("--tls-cert and --tls-key go together; if one file holds both, name it twice")
    # Symbolic links are not resolved, because a renewal points the same link at a new file.
    cert, key = cert.expanduser().absolute(), key.expanduser().absolute()
    certificate = _certificate_in(cert)
    _check_key(cert, key)
    return Tls(cert, key, _hosts_of(certificate))


def _read(path: Path, option: str) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(_MAX_BYTES)
    except OSError as error:
        raise HibalisError(f"cannot read {option} {path}: {error.strerror}") from None


def _certificate_in(path: Path) -> "x509.Certificate":
    from cryptography import x509

    try:
        certificate = x509.load_pem_x509_certificate(_read(path, "--tls-cert"))
    except ValueError:
        raise HibalisError(
            f"--tls-cert {path} holds no certificate in PEM form, which begins with -----BEGIN CERTIFICATE-----"
        ) from None
    if certificate.not_valid_after_utc < datetime.now(UTC):
        raise HibalisError(
            f"--tls-cert {path} expired on {certificate.not_valid_after_utc:%Y-%m-%d}; renew it"
        )
    return certificate


def _check_key(cert: Path, key: Path) -> None:
    def refuse_to_ask() -> NoReturn:
        raise HibalisError(f"--tls-key {key} has a passphrase; `openssl pkey` writes a copy without one")

    if b"PRIVATE KEY-----" not in _read(key, "--tls-key"):
        raise HibalisError(f"--tls-key {key} holds no private key in PEM form")
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(cert, key, refuse_to_ask)
    except ssl.SSLError as error:
        if error.reason in ("KEY_VALUES_MISMATCH", "NO_CERTIFICATE_ASSIGNED"):
            raise HibalisError(f"--tls-key {key} is not the key of the first certificate in {cert}") from None
        cause = (error.reason or "one of them is damaged").lower().replace("_", " ")
        raise HibalisError(f"cannot use {cert} with {key}: {cause}") from None


def _hosts_of(certificate: "x509.Certificate") -> tuple[str, ...]:
    from cryptography import x509

    try:
        named = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
    except x509.ExtensionNotFound:
        return ()
    hosts = [*named.get_values_for_type(x509.DNSName), *map(str, named.get_values_for_type(x509.IPAddress))]
    return tuple(host for host in hosts if "*" not in host)
