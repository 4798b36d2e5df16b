"""Gives two presses of one button one effect, also when they come from two tabs, or a laptop and its remote."""

from datetime import timedelta

from ..db.connection import Db
from ..models import Session

REPEAT_WITHIN = timedelta(seconds=5)
"""The same marker or nudge again within this time is a second press, and no new wish."""


def take_turn(db: Db, session: Session) -> None:
    """Waits for other presses in this session to be stored, so that the caller sees what they did."""
    db.flush()
    db.refresh(session, with_for_update={"key_share": True})
