"""Stores, finds and removes a course's decks."""

import hashlib
from collections.abc import Sequence
from typing import Literal, NamedTuple

from sqlalchemy import Select, select

from ...core.formats.pdf.messages import Page
from ...core.formats.pdf.rendering import render_pages
from ..db import edits
from ..db.connection import Db
from ..db.listing import Listing
from ..models import Course, Deck, Marker, Slide, Student, now
from . import prepared_questions
from .shown_slides import is_open_to

PictureSize = Literal["projector", "phone", "thumbnail"]
_PICTURES = {"projector": Slide.picture, "phone": Slide.phone_picture, "thumbnail": Slide.thumbnail}


class WantedPicture(NamedTuple):
    deck_id: int
    number: int
    size: PictureSize


def hash_of(pdf: bytes) -> str:
    return hashlib.sha256(pdf).hexdigest()


def add_pdf(db: Db, course: Course, pdf: bytes, *, title: str) -> Deck:
    """Draws and stores a PDF in one go. A server draws first and then calls `add`, so as to hold no transaction."""
    file_hash = hash_of(pdf)
    known = reuse(db, course, file_hash)
    return known or add(db, course, list(render_pages(pdf)), title=title, file_hash=file_hash)


def reuse(db: Db, course: Course, file_hash: str) -> Deck | None:
    """Returns the course's deck of the same file, if there is one. A removed one comes back."""
    deck = db.scalar(select(Deck).filter_by(course_id=course.id, file_hash=file_hash))
    if deck:
        deck.retired_at = None
    return deck


def add(db: Db, course: Course, pages: Sequence[Page], *, title: str, file_hash: str) -> Deck:
    """Stores a drawn PDF. If it is a new version of one of the course's decks, it gets that deck's questions."""
    db.flush()
    db.refresh(course, with_for_update={"key_share": True})  # The same file may arrive twice at once.
    if known := reuse(db, course, file_hash):
        return known
    deck = Deck(course_id=course.id, title=title, slide_count=len(pages), file_hash=file_hash)
    slides = [_slide_of(deck, page) for page in pages]
    earlier = _earlier_version(db, course, slides)
    db.add_all(slides)
    db.flush()
    if earlier:
        deck.on_phones = earlier.on_phones
        prepared_questions.copy_to_new_version(db, slides_of(db, earlier), slides)
    return deck


def _slide_of(deck: Deck, page: Page) -> Slide:
    return Slide(
        deck=deck,
        number=page.number,
        title=page.title,
        text=page.text,
        width=page.width,
        height=page.height,
        picture=page.picture,
        phone_picture=page.phone_picture,
        thumbnail=page.thumbnail,
    )


def _earlier_version(db: Db, course: Course, slides: Sequence[Slide]) -> Deck | None:
    """Returns the newest deck that has most of its titles in common with these slides.

    The file's name says little: every week's may be "slides.pdf".
    """
    titles = {slide.title for slide in slides} - {""}
    for deck in db.scalars(_of_course(course)).all():
        earlier_titles = set(db.scalars(select(Slide.title).filter_by(deck_id=deck.id))) - {""}
        if len(titles & earlier_titles) > len(earlier_titles) / 2:
            return deck
    return None


def _of_course(course: Course) -> Select[Deck]:
    return select(Deck).filter_by(course_id=course.id, retired_at=None).order_by(Deck.id.desc())


def of_course(db: Db, course: Course) -> Listing[Deck]:
    """Lists the course's decks, newest first."""
    return Listing(db, _of_course(course))


def slides_of(db: Db, deck: Deck) -> Sequence[Slide]:
    return db.scalars(select(Slide).filter_by(deck_id=deck.id).order_by(Slide.number)).all()


def picture_of(db: Db, wanted: WantedPicture) -> bytes | None:
    """Returns None if there is no such slide."""
    query = select(_PICTURES[wanted.size]).where(
        Slide.deck_id == wanted.deck_id, Slide.number == wanted.number
    )
    return db.scalar(query)


def pictures_for_students(db: Db, asked: Sequence[tuple[int | None, WantedPicture]]) -> list[bytes | None]:
    """Returns the picture for each pair of a student's id and what they want, or None where they may not see it.

    A whole hall wants the same picture at each turn, so each is read only once.
    """
    found: dict[tuple[int | None, WantedPicture], bytes | None] = {}
    for wanted in {wanted for _, wanted in asked}:
        student_ids = [student_id for student_id, own in asked if own == wanted and student_id]
        is_the_slide = (Slide.deck_id == wanted.deck_id) & (Slide.number == wanted.number)
        viewers = select(Student.id).join(Slide, is_the_slide).where(Student.id.in_(student_ids))
        if viewer_ids := db.scalars(viewers.where(is_open_to(Student.id))).all():
            picture = picture_of(db, wanted)
            found |= {(student_id, wanted): picture for student_id in viewer_ids}
    return [found.get(pair) for pair in asked]


def change(deck: Deck, changes: edits.Changes) -> None:
    edits.apply(deck, changes)


def was_shown(db: Db, deck: Deck) -> bool:
    turns = select(Marker.id).join(Marker.slide).where(Slide.deck_id == deck.id)
    return db.scalar(turns.limit(1)) is not None


def remove(db: Db, deck: Deck) -> None:
    """Deletes a deck, but not its questions. One that has been shown is retired, since reviews and recaps show it."""
    db.refresh(deck, with_for_update=True)
    prepared_questions.take_off(db, deck)
    if was_shown(db, deck):
        deck.retired_at = deck.retired_at or now()
    else:
        db.delete(deck)
