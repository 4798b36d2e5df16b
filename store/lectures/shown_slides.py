"""Tells which slides a session has shown, from the markers that its turns have left."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import ColumnElement, Select, SQLColumnExpression, exists, select
from sqlalchemy.orm import joinedload

from ..db.connection import Db
from ..models import Enrolment, Marker, Session, Slide
from .marker_kinds import SLIDE_TURN


@dataclass(frozen=True)
class SlideView:
    """What a page needs in order to show a slide. Its picture is at /api/v1/decks/{deck_id}/slides/{number}."""

    deck_id: int
    number: int
    slide_count: int
    title: str
    text: str
    width: int
    height: int
    on_phones: bool

    def for_a_student(self) -> "SlideView":
        """Returns only the slide's number, if its deck is kept off the phones."""
        if self.on_phones:
            return self
        return SlideView(self.deck_id, self.number, self.slide_count, "", "", 0, 0, on_phones=False)


def view_of(slide: Slide) -> SlideView:
    deck = slide.deck
    return SlideView(
        deck.id,
        slide.number,
        deck.slide_count,
        slide.title,
        slide.text,
        slide.width,
        slide.height,
        deck.on_phones,
    )


def _turns(session: Session) -> Select[Marker]:
    turns = select(Marker).filter_by(session_id=session.id, kind=SLIDE_TURN.key, student_id=None)
    return turns.options(joinedload(Marker.slide))


def turns_of(db: Db, session: Session) -> Sequence[Marker]:
    """Returns the session's turns, earliest first. One without a slide put the slides away."""
    return db.scalars(_turns(session).order_by(Marker.at, Marker.id)).all()


def current_slide(db: Db, session: Session) -> Slide | None:
    latest = db.scalar(_turns(session).order_by(Marker.at.desc(), Marker.id.desc()).limit(1))
    return latest.slide if latest else None


def is_open_to(student_id: int | SQLColumnExpression[int]) -> ColumnElement[bool]:
    """Returns the condition that a slide has been shown in one of the student's courses, and may be on phones."""
    shown_to_their_class = exists().where(
        Marker.slide_id == Slide.id,
        Session.id == Marker.session_id,
        Enrolment.course_id == Session.course_id,
        Enrolment.student_id == student_id,
    )
    return Slide.deck.has(on_phones=True) & shown_to_their_class


def turn_times(db: Db, session: Session) -> Sequence[tuple[datetime, int | None]]:
    """Returns the time and the slide's number of each turn. Unlike `turns_of`, it is cheap enough for a live class."""
    turns = select(Marker.at, Slide.number).outerjoin(Marker.slide)
    own = turns.where(
        Marker.session_id == session.id, Marker.kind == SLIDE_TURN.key, Marker.student_id.is_(None)
    )
    return db.execute(own.order_by(Marker.at, Marker.id)).tuples().all()
