"""Turns a session's slides, and chooses what else the projector shows."""

from datetime import datetime

from sqlalchemy import select

from ...core.errors import FieldProblem
from ..db.connection import Db
from ..models import Deck, Marker, Session, Slide, now
from . import check_ins
from .marker_kinds import SLIDE_TURN
from .presses import take_turn
from .shown_slides import current_slide


def turn_to(db: Db, session: Session, deck_id: int, number: int) -> Slide:
    """Shows a slide of one of the course's decks. The turn is stored, so it outlasts a reload or a restart."""
    deck = db.get(Deck, deck_id)
    if deck is None or deck.course_id != session.course_id:
        raise FieldProblem("deck_id", "this course has no such deck")
    slide = db.scalar(select(Slide).filter_by(deck_id=deck_id, number=number))
    if slide is None:
        raise FieldProblem("number", f"this deck has slides 1 to {deck.slide_count}")
    _show(db, session, slide)
    return slide


def put_slides_away(db: Db, session: Session) -> None:
    _show(db, session, None)


def turn_marker(session: Session, slide: Slide | None, at: datetime) -> Marker:
    label = f"{slide.number}: {slide.title}".removesuffix(": ") if slide else ""
    return Marker(session_id=session.id, at=at, kind=SLIDE_TURN.key, label=label, slide=slide)


def _show(db: Db, session: Session, slide: Slide | None) -> None:
    """A closed question leaves the screens with the turn. An open one stays, since students are still answering."""
    take_turn(db, session)
    session.require_not_ended()
    if slide == current_slide(db, session):
        return
    db.add(turn_marker(session, slide, now()))
    question = check_ins.on_screen(db, session)
    if question and check_ins.is_closed(db, question):
        check_ins.put_away(db, question)


def show_figures(session: Session, is_shown: bool) -> None:
    session.require_not_ended()
    session.shows_figures = is_shown
