"""Hashes and checks passwords, with Argon2id."""

import threading
from functools import cache

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError

_HASHER = PasswordHasher()
# Each hash takes 64 MB and a core, which a flood of sign-ins must not multiply.
_ONE_AT_A_TIME = threading.Semaphore(1)


def hash_password(password: str) -> str:
    with _ONE_AT_A_TIME:
        return _HASHER.hash(password.encode(errors="replace"))


@cache
def _decoy() -> str:
    return hash_password("")


def is_correct(password: str, password_hash: str | None) -> bool:
    """Takes as long for an account that doesn't exist, so that the delay gives no name away."""
    checked = password_hash or _decoy()
    try:
        with _ONE_AT_A_TIME:
            return _HASHER.verify(checked, password.encode(errors="replace")) and password_hash is not None
    except VerificationError:
        return False
