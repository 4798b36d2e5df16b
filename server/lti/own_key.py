"""The key with which Hibalis proves itself to a platform."""

from functools import cache

from joserfc.jwk import RSAKey

from ...store.auth import lms_platforms
from ...store.db.connection import Db


def own_key(db: Db) -> RSAKey:
    return _imported(lms_platforms.signing_key(db, _generate))


def _generate() -> str:
    return RSAKey.generate_key(2048).as_pem(private=True).decode()


@cache
def _imported(pem: str) -> RSAKey:
    key = RSAKey.import_key(pem, {"alg": "RS256", "use": "sig"})
    key.ensure_kid()
    return key
