"""Reads what is on in a lecture, namely its slide, its question and who is lost, and gives each audience its part."""

from dataclasses import dataclass, field
from typing import Any

from ...store.db.connection import Db
from ...store.lectures import check_ins, lost, shown_slides
from ...store.lectures.questions import OWN_QUESTION
from ...store.lectures.results import Result, presses_by_minute, result_of
from ...store.lectures.shown_slides import SlideView
from ...store.models import Session


@dataclass(frozen=True)
class Stage:
    slide: SlideView | None = None
    shows_figures: bool = False
    takes_lines: bool = True
    question: Result | None = None
    place: str = ""
    """Where a press of "I'm lost" counts now."""
    lost_here: lost.Lost = field(default_factory=lambda: lost.Lost(0, []))
    presses_by_minute: dict[int, int] = field(default_factory=dict)
    """How many pressed "I'm lost" in each minute of the session."""
    own_lines: dict[int, str] = field(default_factory=dict)
    """The line of each student who is lost here. It is for their own phone alone."""
    own_levels: dict[int, int] = field(default_factory=dict)
    """Each student's answer to the question. It is for their own phone alone."""

    def for_the_room(self) -> dict[str, Any]:
        question = self.question and self.question.for_the_room()
        return {"slide": self.slide, "shows_figures": self.shows_figures, "question": question}

    def for_the_lecturer(self) -> dict[str, Any]:
        return self.for_the_room() | {
            "question": self.question,
            "lost": self.lost_here,
            "presses_by_minute": self.presses_by_minute,
            "takes_lines": self.takes_lines,
        }

    def for_every_student(self) -> dict[str, Any]:
        """Returns the part that is the same on every phone. Phones are woken when it changes."""
        return {
            "slide": self.slide and self.slide.for_a_student(),
            "question": self._question_on_phones(),
            "takes_lines": self.takes_lines,
        }

    def for_student(self, student_id: int) -> dict[str, Any]:
        level = self.own_levels.get(student_id)
        return self.for_every_student() | {
            "choice": level - 1 if level else None,
            "is_lost": student_id in self.own_lines,
            "line": self.own_lines.get(student_id, ""),
        }

    def _question_on_phones(self) -> dict[str, Any] | None:
        """Check-ins reach a phone as `check_in`, so this is only for the lecturer's own questions."""
        question = self.question
        if question is None or question.kind != OWN_QUESTION.key:
            return None
        return {
            "id": question.id,
            "text": question.items[0].text,
            "choices": question.items[0].choices,
            "is_open": question.is_open,
            "has_right": question.right is not None,
            "right": question.for_the_room().right,
        }


def load_stage(db: Db, session: Session) -> Stage:
    slide, question = shown_slides.current_slide(db, session), check_ins.on_screen(db, session)
    place = lost.place_now(db, session, slide)
    presses = lost.presses_of(db, session, place=place)
    return Stage(
        slide=shown_slides.view_of(slide) if slide else None,
        shows_figures=session.shows_figures,
        takes_lines=bool(session.course and session.course.takes_lines),
        question=result_of(db, question) if question else None,
        place=place,
        lost_here=lost.summarise(presses),
        presses_by_minute=presses_by_minute(db, session),
        own_lines={press.student_id: press.text for press in presses},
        own_levels=check_ins.levels_by_student(db, question)
        if question and question.kind == OWN_QUESTION.key
        else {},
    )
