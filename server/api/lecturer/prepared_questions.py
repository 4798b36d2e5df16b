"""Routes for the questions that a lecturer writes ahead of time."""

from typing import Annotated

from fastapi import APIRouter, Depends, Query
from pydantic import Field

from ....store.lectures import prepared_questions, questions
from ....store.models import Course, PreparedQuestion
from ...auth.access import Lecturer
from ...http.schemas import (
    MAX_ID,
    Id,
    Input,
    Name,
    Output,
    Page,
    Paged,
    Paging,
    QuestionText,
    Reference,
    Searched,
    changes_in,
)
from ...services import Tx
from ..dependencies import Controlled, taught_course
from .presses import QuestionIn

router = APIRouter(tags=["Slides"])


class PreparedQuestionIn(QuestionIn):
    deck_id: Reference | None = None
    slide: Reference | None = Field(None, description="The number of its slide in that deck, from 1.")


class PreparedQuestionChanges(Input):
    text: QuestionText | None = None
    choices: list[Name] | None = Field(
        None, min_length=questions.FEWEST_CHOICES, max_length=questions.MOST_CHOICES
    )
    right: int | None = Field(None, ge=0, lt=questions.MOST_CHOICES, description="Null for no right answer.")
    deck_id: Reference | None = None
    slide: Reference | None = Field(None, description="Null takes the question off its slide.")


class PreparedQuestionOut(Output):
    id: int
    text: str
    choices: list[str]
    right: int | None
    deck_id: int | None
    slide: int | None


class EarlierQuestionOut(Output):
    text: str
    choices: list[str]
    right: int | None
    course: str = Field(description="The name of the course in which it was last prepared or asked.")


def _long_pages(
    limit: Annotated[int, Query(ge=1, le=500)] = 500, offset: Annotated[int, Query(ge=0, le=MAX_ID)] = 0
) -> Paging:
    """A screen in the lecture needs a whole term's questions at once."""
    return Paging(limit, offset)


LongPaged = Annotated[Paging, Depends(_long_pages)]


def _course_in_path(db: Tx, account: Lecturer, course_id: Id) -> Course:
    return taught_course(db, account, course_id)


TaughtCourse = Annotated[Course, Depends(_course_in_path)]


def question_out(question: PreparedQuestion) -> PreparedQuestionOut:
    slide = question.slide
    return PreparedQuestionOut(
        id=question.id,
        text=question.text,
        choices=question.choices,
        right=question.right,
        deck_id=slide.deck_id if slide else None,
        slide=slide.number if slide else None,
    )


@router.get("/courses/{course_id}/questions")
def list_prepared_questions(db: Tx, course: TaughtCourse, paging: LongPaged) -> Page[PreparedQuestionOut]:
    """Lists the newest deck's questions first, in the order of its slides. Those on no slide come last."""
    return paging.of(prepared_questions.of_course(db, course.id), question_out)


@router.get("/remote/prepared-questions")
def list_prepared_questions_by_remote(
    db: Tx, session: Controlled, paging: LongPaged
) -> Page[PreparedQuestionOut]:
    return paging.of(prepared_questions.of_course(db, session.course_id), question_out)


@router.post("/courses/{course_id}/questions", status_code=201)
def prepare_question(db: Tx, course: TaughtCourse, body: PreparedQuestionIn) -> PreparedQuestionOut:
    return question_out(prepared_questions.prepare(db, course, **body.model_dump()))


@router.patch("/courses/{course_id}/questions/{question_id}")
def change_prepared_question(
    db: Tx, course: TaughtCourse, question_id: Id, body: PreparedQuestionChanges
) -> PreparedQuestionOut:
    question = prepared_questions.find(db, course, question_id)
    prepared_questions.change(db, question, changes_in(body, nullable=("right", "deck_id", "slide")))
    return question_out(question)


@router.delete("/courses/{course_id}/questions/{question_id}", status_code=204)
def remove_prepared_question(db: Tx, course: TaughtCourse, question_id: Id) -> None:
    prepared_questions.remove(db, prepared_questions.find(db, course, question_id))


@router.get("/earlier-questions")
def list_earlier_questions(
    db: Tx, account: Lecturer, search: Searched, paging: Paged
) -> Page[EarlierQuestionOut]:
    """Lists the questions prepared or asked in any of one's courses, retired ones too, newest first."""
    found = prepared_questions.earlier_questions(db, account, search.terms.words)
    items = [EarlierQuestionOut(**each._asdict()) for each in found[paging.offset :][: paging.limit]]
    return Page(items=items, total=len(found), limit=paging.limit, offset=paging.offset)
