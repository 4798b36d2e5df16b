"""Routes for nudges, which are a lecturer's private words to one student."""

from datetime import datetime

from fastapi import APIRouter
from pydantic import Field

from ....store.lectures import nudges
from ...http.schemas import (
    Id,
    Input,
    Name,
    Output,
    Reference,
)
from ...services import Tx
from ..dependencies import OwnSession, named_student
from ..schemas import Sent

router = APIRouter(tags=["Lecturer"])


class NudgeOut(Output):
    id: int
    at: datetime
    seen_at: datetime | None
    status: nudges.Status = Field(description="It is missed after two minutes without an OK.")


@router.get("/sessions/{session_id}/students/{student_id}/nudge")
def get_latest_nudge(db: Tx, session: OwnSession, student_id: Id) -> NudgeOut | None:
    nudge = nudges.latest(db, session, named_student(db, session, student_id))
    if nudge is None:
        return None
    return NudgeOut(id=nudge.id, at=nudge.at, seen_at=nudge.seen_at, status=nudges.status(nudge))


class NudgeIn(Input):
    student_id: Reference
    text: Name = Field("Still with us? A stretch or a sip of water may help.")


@router.post("/sessions/{session_id}/nudges", status_code=201)
def send_nudge(db: Tx, session: OwnSession, body: NudgeIn) -> Sent:
    """Sends a nudge to one student's phone."""
    student = named_student(db, session, body.student_id)
    return Sent.model_validate(nudges.send(db, session, student, body.text))
