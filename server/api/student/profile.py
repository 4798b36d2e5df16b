"""What students do with their own data."""

from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, HTTPException, Request, Response
from pydantic import Field

from ....core.errors import Conflict
from ....store import credentials
from ....store.consent import covering
from ....store.lectures import baselines, check_ins, sessions
from ....store.lectures.thought_probes import require_answered
from ....store.models import Session
from ....store.occupancy import places
from ....store.privacy.consent_changes import set_consents
from ....store.review.timeline import student_timelines
from ....store.seating import own_sensors
from ...auth.access import STUDENT_COOKIE, OwnStudent
from ...http.schemas import Code, FieldProblem, Id, Input, Output, Page, Paged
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
    levels: dict[Code, Annotated[int, Field(ge=1, le=check_ins.LEVELS)]] = Field(
        description='Such as {"focus": 5}.'
    )


@router.get("")
def get_own_record(student: OwnStudent) -> StudentOut:
    return StudentOut.model_validate(student)


@router.patch("/consent")
def change_own_consent(db: Tx, student: OwnStudent, body: ConsentChanges) -> StudentOut:
    """In all courses, future ones too."""
    set_consents(db, student, body.choices(), by=student)
    return StudentOut.model_validate(student)


@router.get("/sessions")
def list_own_sessions(db: Tx, student: OwnStudent, paging: Paged) -> Page[OwnSessionOut]:
    """Those in which the student was recorded, newest first."""
    return paging.of(sessions.of_student(db, student), OwnSessionOut.model_validate)


@router.get("/sessions/{session_id}")
def get_own_history(db: Tx, student: OwnStudent, session_id: Id) -> list[ScoresOut]:
    require_answered(db, student, session_id=session_id)
    session = db.get(Session, session_id)
    cells = student_timelines(db, session, [student.id]).get(student.id, ()) if session else ()
    return [ScoresOut(**cell._asdict()) for cell in cells]


@router.post("/baseline")
def start_own_baseline(db: Tx, student: OwnStudent) -> OwnBaselineOut:
    """In the running session. It begins in 5 s, and takes 60, or 30 with EEG alone."""
    session_id = places.running_session_id(db, student)
    if session_id is None:
        raise Conflict("no session is running in your courses")
    sitting = baselines.start_for_student(db, db.get_one(Session, session_id), student)
    return OwnBaselineOut.model_validate(sitting)


@router.put("/check-ins/{check_in_id}", status_code=204)
def answer_check_in(db: Tx, student: OwnStudent, check_in_id: Id, body: Answer) -> None:
    check_in = check_ins.find_for(db, student, check_in_id)
    if check_in is None:
        raise HTTPException(404, "There is no such check-in in your courses.")
    if check_ins.is_closed(db, check_in):
        raise Conflict("this check-in has closed")
    if not covering(student, "recording", db.get_one(Session, check_in.session_id).course_id):
        raise Conflict("answers are stored, so they need your consent to recording")
    items = check_ins.ITEMS[check_in.kind]
    if set(body.levels) != set(items):
        raise FieldProblem("levels", f"give a level for each of: {', '.join(items)}")
    for item, choices in check_ins.CHOICES.items():
        if body.levels.get(item, 1) > len(choices):
            raise FieldProblem("levels", f"{item} is from 1 to {len(choices)}: {', '.join(choices).lower()}")
    check_ins.answer(db, check_in, student, body.levels)


@router.post("/sign-out", status_code=204)
def forget_this_phone(request: Request, response: Response, db: Tx, _: OwnStudent) -> None:
    credentials.revoke(db, "student_cookie", id=request.state.credential_id)
    own_sensors.release_abandoned(db)
    response.delete_cookie(STUDENT_COOKIE)
