"""Routes for a student's own record, history, baseline and answers."""

from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, HTTPException, Request, Response
from pydantic import Field

from ....store import credentials
from ....store.lectures import baselines, check_ins, participation
from ....store.lectures.questions import SCALE_LEVELS
from ....store.lectures.thought_probes import require_answered
from ....store.models import Session
from ....store.privacy.consent_changes import set_consents
from ....store.review.timeline import student_timelines
from ....store.seating import own_sensors
from ...auth.access import STUDENT_COOKIE, OwnStudent
from ...http.schemas import Code, Id, Input, Output, Page, Paged
from ...services import Tx
from ..schemas import ConsentChanges, Named, OwnBaselineOut, ScoresOut, StudentOut

router = APIRouter(prefix="/student", tags=["Student"])


class OwnSessionOut(Output):
    id: int
    course: Named | None
    title: str
    started_at: datetime
    ended_at: datetime | None
    simulated: bool


class Answer(Input):
    levels: dict[Code, Annotated[int, Field(ge=1, le=SCALE_LEVELS)]] = Field(
        description='Such as {"focus": 5}.'
    )


@router.get("")
def get_own_record(student: OwnStudent) -> StudentOut:
    return StudentOut.model_validate(student)


@router.patch("/consent")
def change_own_consent(db: Tx, student: OwnStudent, body: ConsentChanges) -> StudentOut:
    """Gives or withdraws consent in all courses, future ones too."""
    set_consents(db, student, body.choices(), by=student)
    return StudentOut.model_validate(student)


@router.get("/sessions")
def list_own_sessions(db: Tx, student: OwnStudent, paging: Paged) -> Page[OwnSessionOut]:
    """Lists the sessions in which the student was recorded, answered or pressed "I'm lost", newest first."""
    return paging.of(participation.sessions_of(db, student), OwnSessionOut.model_validate)


@router.get("/sessions/{session_id}")
def get_own_history(db: Tx, student: OwnStudent, session_id: Id) -> list[ScoresOut]:
    require_answered(db, student, session_id=session_id)
    session = db.get(Session, session_id)
    cells = student_timelines(db, session, [student.id]).get(student.id, ()) if session else ()
    return [ScoresOut(**cell._asdict()) for cell in cells]


@router.post("/baseline")
def start_own_baseline(db: Tx, student: OwnStudent) -> OwnBaselineOut:
    """Starts the student's own baseline in their running session.

    It begins in 5 s, and takes 60, or 30 with EEG alone.
    """
    return OwnBaselineOut.model_validate(baselines.start_own(db, student))


@router.put("/check-ins/{check_in_id}", status_code=204)
def answer_check_in(db: Tx, student: OwnStudent, check_in_id: Id, body: Answer) -> None:
    check_in = check_ins.find_for(db, student, check_in_id)
    if check_in is None:
        raise HTTPException(404, "There is no such check-in in your courses.")
    check_ins.answer(db, check_in, student, body.levels)


@router.post("/sign-out", status_code=204)
def forget_this_phone(request: Request, response: Response, db: Tx, _: OwnStudent) -> None:
    credentials.revoke(db, "student_cookie", id=request.state.credential_id)
    own_sensors.release_abandoned(db)
    response.delete_cookie(STUDENT_COOKIE)
