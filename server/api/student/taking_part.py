"""Routes for answering a question and for "I'm lost". Neither needs a sensor, or consent to recording."""

from fastapi import APIRouter, HTTPException
from pydantic import Field

from ....store.lectures import check_ins, lost
from ...auth.access import OwnStudent
from ...http.schemas import Id, Input, Words
from ...services import Tx

router = APIRouter(prefix="/student", tags=["Student"])


class ChoiceMade(Input):
    choice: int = Field(description="It counts from 0.")


class LostIn(Input):
    text: Words | None = Field(None, description="The lecturer sees it without a name.")


@router.put("/questions/{question_id}", status_code=204)
def answer_question(db: Tx, student: OwnStudent, question_id: Id, body: ChoiceMade) -> None:
    """Answers the open question. A second answer replaces the first."""
    question = check_ins.find_for(db, student, question_id)
    if question is None:
        raise HTTPException(404, "There is no such question in your courses.")
    check_ins.choose(db, question, student, body.choice)


@router.post("/lost", status_code=204)
def say_lost(db: Tx, student: OwnStudent, body: LostIn | None = None) -> None:
    """Counts the student as lost on the present slide, once however often they press."""
    lost.press(db, student, (body and body.text) or "")


@router.delete("/lost", status_code=204)
def take_back_lost(db: Tx, student: OwnStudent) -> None:
    lost.take_back(db, student)
