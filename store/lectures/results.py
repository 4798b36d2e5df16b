"""Describes a question and its result, as far as the lecturer and the room may see them.

Nobody is told who answered what, or who answered at all. Counts need a closed question and five answers. If all
answers are alike, the counts would give each one away, so they are shown only if everyone was right.
"""

from dataclasses import dataclass, replace

from sqlalchemy import func, select

from ..db.connection import Db
from ..disclosure.small_groups import Withheld, why_withheld
from ..models import CheckIn, LostPress, Session
from . import check_ins
from .questions import Question
from .shown_slides import SlideView, view_of


@dataclass(frozen=True)
class ItemResult:
    text: str
    choices: tuple[str, ...]
    """Empty for a scale from 1 to 7."""
    counts: list[int] | None
    withheld: Withheld | None
    """Why `counts` is None."""


@dataclass(frozen=True)
class Result:
    id: int
    kind: str
    at: float
    slide: SlideView | None
    is_open: bool
    is_revealed: bool
    answers: int
    right: int | None
    items: list[ItemResult]
    """One for each question. Only the questionnaire has more than one."""

    @property
    def counts(self) -> list[int] | None:
        return self.items[0].counts

    def for_the_room(self) -> "Result":
        """Returns it without the counts and the right answer, unless the lecturer has revealed them."""
        if self.is_revealed:
            return self
        return replace(
            self, right=None, items=[replace(item, counts=None, withheld="open") for item in self.items]
        )


def result_of(db: Db, check_in: CheckIn) -> Result:
    is_closed, counts = check_ins.is_closed(db, check_in), check_ins.counts_of(db, check_in)
    questions = check_ins.questions_of(check_in)
    return Result(
        id=check_in.id,
        kind=check_in.kind,
        at=check_in.at.timestamp(),
        slide=view_of(check_in.slide) if check_in.slide else None,
        is_open=not is_closed,
        is_revealed=check_in.revealed_at is not None,
        answers=sum(counts[questions[0].key]),
        right=check_in.right,
        items=[
            _item_result(each, counts[each.key], check_in.right, is_closed=is_closed) for each in questions
        ],
    )


def _item_result(question: Question, counts: list[int], right: int | None, *, is_closed: bool) -> ItemResult:
    withheld = why_withheld(counts, is_closed=is_closed)
    if withheld == "alike" and right is not None and counts[right]:
        withheld = None
    return ItemResult(question.text, question.choices, None if withheld else counts, withheld)


def presses_by_minute(db: Db, session: Session) -> dict[int, int]:
    """Returns how many pressed "I'm lost" in each minute, counted from the session's start."""
    minute = func.floor(func.extract("epoch", LostPress.at - session.started_at) / 60).label("minute")
    counts = select(minute, func.count()).where(LostPress.session_id == session.id, ~LostPress.is_taken_back)
    return {int(number): count for number, count in db.execute(counts.group_by("minute"))}
