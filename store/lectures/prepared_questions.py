"""Keeps the questions that a lecturer writes ahead of time, and finds earlier ones to use again."""

from collections.abc import Sequence
from difflib import SequenceMatcher
from typing import NamedTuple

from sqlalchemy import Select, select
from sqlalchemy.orm import contains_eager

from ...core.errors import FieldProblem, NotFound
from ..db import edits
from ..db.connection import Db
from ..db.listing import Listing
from ..models import Account, CheckIn, Course, Deck, PreparedQuestion, Session, Slide
from .questions import OWN_QUESTION, check_choices


class EarlierQuestion(NamedTuple):
    text: str
    choices: list[str]
    right: int | None
    course: str
    """The name of the course in which it was last prepared or asked."""


def _in_order(course_id: int | None) -> Select[PreparedQuestion]:
    own = select(PreparedQuestion).filter_by(course_id=course_id)
    with_slides = own.outerjoin(PreparedQuestion.slide).options(
        contains_eager(PreparedQuestion.slide).lazyload(Slide.deck)
    )
    return with_slides.order_by(Slide.deck_id.desc().nulls_last(), Slide.number, PreparedQuestion.id)


def of_course(db: Db, course_id: int | None) -> Listing[PreparedQuestion]:
    """Lists the newest deck's questions first, in the order of its slides. Those on no slide come last."""
    return Listing(db, _in_order(course_id))


def find(db: Db, course: Course, question_id: int) -> PreparedQuestion:
    question = db.get(PreparedQuestion, question_id)
    if question is None or question.course_id != course.id:
        raise NotFound("this course has no such question")
    return question


def prepare(
    db: Db,
    course: Course,
    *,
    text: str,
    choices: list[str],
    right: int | None,
    deck_id: int | None = None,
    slide: int | None = None,
) -> PreparedQuestion:
    """Stores a question. The same one on the same slide is stored only once."""
    check_choices(choices, right)
    db.flush()
    db.refresh(course, with_for_update={"key_share": True})
    on_slide = _slide_named(db, course.id, deck_id, slide)
    fields = {"course_id": course.id, "text": text, "choices": choices, "right": right, "slide": on_slide}
    question = db.scalar(select(PreparedQuestion).filter_by(**fields)) or PreparedQuestion(**fields)
    db.add(question)
    db.flush()
    return question


def change(db: Db, question: PreparedQuestion, changes: edits.Changes) -> None:
    edits.apply(question, changes, handled=("deck_id", "slide"))
    check_choices(question.choices, question.right)
    if "deck_id" in changes or "slide" in changes:
        number = changes.get("slide")
        same_deck = question.slide.deck_id if question.slide and number else None
        question.slide = _slide_named(db, question.course_id, changes.get("deck_id", same_deck), number)


def remove(db: Db, question: PreparedQuestion) -> None:
    db.delete(question)


def _slide_named(db: Db, course_id: int, deck_id: int | None, number: int | None) -> Slide | None:
    if deck_id is None and number is None:
        return None
    deck = db.get(Deck, deck_id) if deck_id else None
    if deck is None or deck.course_id != course_id or deck.retired_at:
        raise FieldProblem("deck_id", "this course has no such deck")
    slide = db.scalar(select(Slide).filter_by(deck_id=deck.id, number=number))
    if slide is None:
        raise FieldProblem("slide", f"this deck has slides 1 to {deck.slide_count}")
    return slide


def _wording(question: PreparedQuestion) -> tuple[object, ...]:
    return question.text, tuple(question.choices), question.right


def copy_to_new_version(db: Db, earlier: Sequence[Slide], slides: Sequence[Slide]) -> None:
    """Copies each question of the earlier slides to the new slide that reads most like its own."""
    on_earlier = select(PreparedQuestion).where(PreparedQuestion.slide_id.in_(slide.id for slide in earlier))
    for question in db.scalars(on_earlier.order_by(PreparedQuestion.id)).all():
        assert question.slide is not None
        copy = PreparedQuestion(
            course_id=question.course_id,
            text=question.text,
            choices=question.choices,
            right=question.right,
            slide=_most_like(question.slide, slides),
        )
        db.add(copy)


def _most_like(earlier: Slide, slides: Sequence[Slide]) -> Slide:
    """Goes by the title, then by the words, and then by the place in the deck."""
    words = SequenceMatcher(b=earlier.text.split())

    def likeness(slide: Slide) -> tuple[bool, float, int]:
        words.set_seq1(slide.text.split())
        return slide.title == earlier.title, words.quick_ratio(), -abs(slide.number - earlier.number)

    return max(slides, key=likeness)


def take_off(db: Db, deck: Deck) -> None:
    """Keeps the deck's questions with the course, on no slide. One that the course has elsewhere too is dropped."""
    questions = db.scalars(_in_order(deck.course_id)).all()
    on_deck = [question for question in questions if question.slide and question.slide.deck_id == deck.id]
    kept = {_wording(question) for question in questions if question not in on_deck}
    for question in on_deck:
        if _wording(question) in kept:
            db.delete(question)
        else:
            question.slide = None
            kept.add(_wording(question))
    db.flush()


def earlier_questions(db: Db, lecturer: Account, words: Sequence[str]) -> list[EarlierQuestion]:
    """Returns the questions prepared or asked in the lecturer's courses, retired ones too, that have all the words.

    Each is there once, and the newest come first.
    """
    prepared = select(
        PreparedQuestion.created_at,
        PreparedQuestion.text,
        PreparedQuestion.choices,
        PreparedQuestion.right,
        Course.name,
    ).join_from(PreparedQuestion, Course)
    asked = (
        select(CheckIn.at, CheckIn.text, CheckIn.choices, CheckIn.right, Course.name)
        .join_from(CheckIn, Session)
        .join(Course)
        .where(CheckIn.kind == OWN_QUESTION.key, CheckIn.text != "")
    )
    is_own = Course.lecturers.contains(lecturer)
    rows = [*db.execute(prepared.where(is_own)), *db.execute(asked.where(is_own))]
    found: dict[tuple[str, ...], EarlierQuestion] = {}
    for _, text, choices, right, course in sorted(rows, key=lambda row: row[0], reverse=True):
        searched = " ".join([text, *choices, course]).casefold()
        if all(word.casefold() in searched for word in words):
            found.setdefault((text, *choices), EarlierQuestion(text, choices, right, course))
    return list(found.values())
