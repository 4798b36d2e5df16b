"""Routes for listing, changing and removing decks."""

from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException
from pydantic import AwareDatetime, Field

from ....store.lectures import decks
from ....store.models import Course, Deck
from ...auth.access import Lecturer, teaches
from ...http.schemas import Id, Input, Name, Output, Page, Paged, changes_in
from ...services import Tx
from ..dependencies import taught_course

router = APIRouter(tags=["Slides"])


class DeckOut(Output):
    id: int
    course_id: int
    title: str
    slide_count: int
    on_phones: bool = Field(description="Whether students may see the slides that have been shown to them.")
    created_at: AwareDatetime


class SlideOut(Output):
    number: int
    title: str
    text: str
    width: int
    height: int


class DeckWithSlides(DeckOut):
    slides: list[SlideOut]


class DeckChanges(Input):
    title: Name | None = None
    on_phones: bool | None = None


def _deck_in_path(db: Tx, account: Lecturer, deck_id: Id) -> Deck:
    deck = db.get(Deck, deck_id)
    if deck is None or not teaches(account, db.get(Course, deck.course_id)):
        raise HTTPException(404, "There is no such deck in your courses.")
    return deck


OwnDeck = Annotated[Deck, Depends(_deck_in_path)]


@router.get("/courses/{course_id}/decks")
def list_decks(db: Tx, account: Lecturer, course_id: Id, paging: Paged) -> Page[DeckOut]:
    """Lists the course's decks, newest first."""
    return paging.of(decks.of_course(db, taught_course(db, account, course_id)), DeckOut.model_validate)


@router.get("/decks/{deck_id}")
def get_deck(db: Tx, deck: OwnDeck) -> DeckWithSlides:
    slides = [SlideOut.model_validate(slide) for slide in decks.slides_of(db, deck)]
    return DeckWithSlides(**dict(DeckOut.model_validate(deck)), slides=slides)


@router.patch("/decks/{deck_id}")
def change_deck(deck: OwnDeck, body: DeckChanges) -> DeckOut:
    decks.change(deck, changes_in(body))
    return DeckOut.model_validate(deck)


@router.delete("/decks/{deck_id}", status_code=204)
def remove_deck(db: Tx, deck: OwnDeck) -> None:
    """Removes a deck from its course, which keeps its questions. Reviews and recaps keep the slides that they show."""
    decks.remove(db, deck)
