"""Reads students' answers to a lecturer's questions, and their presses of "I'm lost", as researchers get them."""

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import select

from ..store.lectures.questions import CHOICE
from ..store.models import CheckIn, LostPress, Rating, Slide
from .selection import Selection


class ResponseRow(NamedTuple):
    """An answer or a press. The line that came with a press is left out, since free text can name its writer."""

    session: int
    subject: str
    time_s: float
    kind: str
    slide: int | None
    question_id: int | None = None
    question: str = ""
    choice: int | None = None
    is_right: int | None = None

    @property
    def event(self) -> str:
        """The row as the text of an annotation."""
        return self.kind if self.is_right is None else f"{self.kind}/{'right' if self.is_right else 'wrong'}"


def responses_in(selection: Selection) -> list[ResponseRow]:
    """Returns the responses of the selection's subjects in its time range, by session and time."""
    rows = [*_answers(selection), *_presses(selection)]
    in_range = [row for row in rows if selection.start_s <= row.time_s < selection.end_s]
    return sorted(in_range, key=lambda row: (row.session, row.time_s, row.subject))


def _answers(selection: Selection) -> Iterator[ResponseRow]:
    answers = select(CheckIn, Rating).join(Rating).filter_by(item=CHOICE)
    for asked, rating in selection.db.execute(answers.where(CheckIn.session_id.in_(selection.sessions))):
        if (rating.student_id, asked.session_id) in selection.attendances:
            choice = rating.level - 1
            yield _row(
                selection, "answer", asked.session_id, rating.student_id, asked.at, asked.slide
            )._replace(
                question_id=asked.id,
                question=selection.scrubber.clean(asked.text),
                choice=choice,
                is_right=None if asked.right is None else int(choice == asked.right),
            )


def _presses(selection: Selection) -> Iterator[ResponseRow]:
    presses = (
        select(LostPress).filter_by(is_taken_back=False).where(LostPress.session_id.in_(selection.sessions))
    )
    for press in selection.db.scalars(presses):
        if (press.student_id, press.session_id) in selection.attendances:
            yield _row(selection, "lost", press.session_id, press.student_id, press.at, press.slide)


def _row(
    selection: Selection, kind: str, session_id: int, student_id: int, at: datetime, slide: Slide | None
) -> ResponseRow:
    time_s = round((at - selection.sessions[session_id].started_at).total_seconds(), 6)
    return ResponseRow(
        session_id, selection.subjects[student_id], time_s, kind, slide.number if slide else None
    )
