"""The short codes on labels and on the projector: reading one as typed, and holding back guessing."""

import unicodedata

from sqlalchemy import func, select

from .accounts import THROTTLE_WINDOW
from .database import Db
from .models import SignInFailure, Student, now

_MOST_FOR_A_STUDENT = 10
_MOST_FOR_AN_ADDRESS = 60
"""A whole class may share one."""


def as_stored(typed: str) -> str:
    """Case, width, spaces and dashes don't matter."""
    plain = unicodedata.normalize("NFKC", typed).upper()
    return "".join(character for character in plain if character.isascii() and character.isalnum())


def _key(guesser: Student | str) -> str:
    """Unlike any address, so that wrong codes lock nobody out of signing in."""
    if isinstance(guesser, Student):
        return f"codes of student {guesser.id}"
    return f"codes from {guesser}"


def is_throttled(db: Db, guesser: Student | str) -> bool:
    """`guesser` is a student or an address. Their tries take turns, so they can't be made side by side."""
    db.execute(select(func.pg_advisory_xact_lock(func.hashtext(_key(guesser)))))
    recent = select(func.count()).where(
        SignInFailure.address == _key(guesser), SignInFailure.at > now() - THROTTLE_WINDOW
    )
    limit = _MOST_FOR_A_STUDENT if isinstance(guesser, Student) else _MOST_FOR_AN_ADDRESS
    return db.scalars(recent).one() >= limit


def note_wrong(db: Db, guesser: Student | str) -> None:
    db.add(SignInFailure(username_digest="", address=_key(guesser)))
