"""Stores a demo lecture's deck and its prepared questions."""

from collections.abc import Sequence

from sqlalchemy import select

from ...store.db.connection import Db
from ...store.lectures import decks
from ...store.models import Course, Deck, PreparedQuestion, Slide
from .deck_drawing import draw_deck
from .material import DemoLecture


def store_deck(db: Db, course_id: int, lecture: DemoLecture) -> Sequence[Slide]:
    """Returns the lecture's slides, in order. They are drawn only if the course doesn't have them yet."""
    deck = db.scalar(select(Deck).filter_by(course_id=course_id, title=lecture.title, retired_at=None))
    is_new = deck is None
    deck = deck or decks.add_pdf(db, db.get_one(Course, course_id), draw_deck(lecture), title=lecture.title)
    slides = db.scalars(select(Slide).filter_by(deck_id=deck.id).order_by(Slide.number)).all()
    for slide, drawn in zip(slides, lecture.slides, strict=False):
        if is_new and (asked := drawn.question):
            words = {"text": asked.text, "choices": asked.choices, "right": asked.right}
            db.add(PreparedQuestion(course_id=course_id, slide=slide, **words))
    return slides
