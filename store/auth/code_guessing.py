"""Reads the short codes on labels and on the projector as people type them, and holds back guessing.

A student or a browser that has sent ten wrong codes is refused for 15 minutes. A guesser can drop their cookie,
and only their address is then left to count by. A whole campus may share that, so an address is slowed and never
shut out: at 20 wrong codes a second, finding one of the 20^8 codes takes decades.
"""

from typing import NamedTuple

from sqlalchemy import func, select

from ..db.connection import Db
from ..models import SignInFailure, Student, now
from .accounts import THROTTLE_WINDOW

_MOST_FOR_A_GUESSER = 10
_SLOWED_AFTER = 60
_PAUSE_S = 0.05


class Stranger(NamedTuple):
    """Someone who is not signed in."""

    address: str
    browser: str
    """A random name that their browser keeps in a cookie."""


def _origin(guesser: Student | Stranger) -> str:
    """Returns the key under which wrong codes are counted.

    It is unlike any address, so that wrong codes lock nobody out of signing in.
    """
    if isinstance(guesser, Student):
        return f"codes of student {guesser.id}"
    return f"codes from {guesser.address}"


def _browser(guesser: Student | Stranger) -> str:
    return "" if isinstance(guesser, Student) else f"codes in {guesser.browser}"


def _count_wrong(db: Db, **match: str) -> int:
    recent = select(func.count(SignInFailure.id)).where(SignInFailure.at > now() - THROTTLE_WINDOW)
    return db.scalars(recent.filter_by(**match)).one()


def is_throttled(db: Db, guesser: Student | Stranger) -> bool:
    """True if the try must be refused unchecked. Tries from one origin take turns, on all servers."""
    db.execute(select(func.pg_advisory_xact_lock(func.hashtext(_origin(guesser)))))
    return (
        _count_wrong(db, address=_origin(guesser), username_digest=_browser(guesser)) >= _MOST_FOR_A_GUESSER
    )


def note_wrong(db: Db, guesser: Student | Stranger) -> bool:
    """Counts a wrong code. True if its origin has sent so many that it is being slowed."""
    is_slowed = _count_wrong(db, address=_origin(guesser)) >= _SLOWED_AFTER
    db.add(SignInFailure(username_digest=_browser(guesser), address=_origin(guesser)))
    if is_slowed:
        db.execute(select(func.pg_sleep(_PAUSE_S)))  # The next try waits for the lock that this one holds.
    return is_slowed
