"""Gathers what a lecturer needs when they start a course's next session."""

from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import select

from ..db.connection import Db
from ..models import Course, Deck, Session
from . import decks


class NextLecture(NamedTuple):
    note: str
    """What they left on the course's latest session."""
    decks: Sequence[Deck]
    suggested: Deck | None
    """The newest deck, unless it has been shown already."""


def next_lecture_of(db: Db, course: Course) -> NextLecture:
    notes = select(Session.note).filter_by(course_id=course.id)
    note = db.scalar(notes.order_by(Session.started_at.desc(), Session.id.desc()).limit(1))
    offered = decks.of_course(db, course).all()
    is_new = bool(offered) and not decks.was_shown(db, offered[0])
    return NextLecture(note or "", offered, offered[0] if is_new else None)
