"""Lets the demo's simulated students answer questions and get lost, through the commands that a phone calls."""

import asyncio
import contextlib
import logging
import random
from collections.abc import Sequence

from sqlalchemy import select

from ...core.errors import HibalisError
from ...store.db.connection import DATABASE_ERRORS, Database, Db, describe
from ...store.lectures import check_ins, lost, shown_slides
from ...store.models import CheckIn, Enrolment, Session, Slide, Student
from .material import PAST, TODAY, DemoSlide

log = logging.getLogger(__name__)

_SLIDES = {slide.title: slide for lecture in (*PAST, TODAY) for slide in lecture.slides}
_SHARES = {slide.question.text: slide.question.shares for slide in _SLIDES.values() if slide.question}
_ACTING_EACH_SECOND = 0.25
"""The share of those who have yet to answer, or to press, who do so in any one second."""


def who_is_lost(slide: DemoSlide, student_ids: Sequence[int]) -> dict[int, str]:
    """Returns the students who get lost on this slide, each with their line or "". They are the same every time."""
    count = round(slide.lost_share * len(student_ids))
    chosen = [*student_ids[:1], *random.Random(slide.title).sample(student_ids[1:], len(student_ids[1:]))][
        :count
    ]
    return dict.fromkeys(chosen, "") | dict(zip(chosen, slide.lines, strict=False))


def choice_of(check_in: CheckIn, question_levels: int, student_id: int) -> int:
    """Returns a student's answer, from 0. A question that the demo doesn't know is answered at random."""
    shares = _SHARES.get(check_in.text, ())
    weights = shares if len(shares) == question_levels else None
    seeded = random.Random(f"{check_in.text or check_in.id} {student_id}")
    return seeded.choices(range(question_levels), weights)[0]


async def take_part(database: Database, course_id: int, stop: asyncio.Event) -> None:
    while not stop.is_set():
        try:
            await database.run(_act_for_a_second, course_id)
        except (HibalisError, *DATABASE_ERRORS) as error:  # The question may just have closed.
            log.debug("the simulated students could not take part: %s", describe(error))
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(stop.wait(), 1)


def _act_for_a_second(db: Db, course_id: int) -> None:
    session = db.scalar(select(Session).filter_by(course_id=course_id, ended_at=None))
    if session is None:
        return
    enrolled = select(Student.id).join(Enrolment).filter_by(course_id=course_id).order_by(Student.number)
    # The first is left to whoever opens the demo's student link.
    student_ids = db.scalars(enrolled.where(Student.number.startswith("SIM-"))).all()[1:]
    question, slide = check_ins.on_screen(db, session), shown_slides.current_slide(db, session)
    if question and not check_ins.is_closed(db, question):
        _answer(db, question, student_ids)
    if slide and slide.title in _SLIDES:
        _get_lost(db, session, slide, student_ids)


def _acting_now(db: Db, student_ids: set[int]) -> list[Student]:
    return [
        db.get_one(Student, each) for each in sorted(student_ids) if random.random() < _ACTING_EACH_SECOND
    ]


def _answer(db: Db, check_in: CheckIn, student_ids: Sequence[int]) -> None:
    for student in _acting_now(db, set(student_ids) - set(check_ins.levels_by_student(db, check_in))):
        questions = check_ins.questions_of(check_in)
        levels = {each.key: 1 + choice_of(check_in, each.levels, student.id) for each in questions}
        check_ins.answer(db, check_in, student, levels)


def _get_lost(db: Db, session: Session, slide: Slide, student_ids: Sequence[int]) -> None:
    lines = who_is_lost(_SLIDES[slide.title], student_ids)
    pressed = {
        press.student_id for press in lost.presses_of(db, session, place=lost.place_now(db, session, slide))
    }
    takes_lines = session.course is not None and session.course.takes_lines
    for student in _acting_now(db, set(lines) - pressed):
        lost.press(db, student, lines[student.id] if takes_lines else "")
