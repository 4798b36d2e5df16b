"""Whether a nudge was seen."""

from datetime import datetime

from fastapi import APIRouter, HTTPException
from pydantic import Field

from ...store.lectures import nudges
from ..access import OwnStudent
from ..services import Tx
from .sessions import OwnSession, named_student
from .shapes import Id, Output

router = APIRouter()


class NudgeOut(Output):
    id: int
    at: datetime
    seen_at: datetime | None
    status: nudges.Status = Field(description="It is missed after two minutes without an OK.")


@router.get("/sessions/{session_id}/students/{student_id}/nudge", tags=["Lecturer"])
def get_latest_nudge(db: Tx, session: OwnSession, student_id: Id) -> NudgeOut | None:
    nudge = nudges.latest(db, session, named_student(db, session, student_id))
    if nudge is None:
        return None
    return NudgeOut(id=nudge.id, at=nudge.at, seen_at=nudge.seen_at, status=nudges.status(nudge))


@router.post("/student/nudges/{nudge_id}/seen", status_code=204, tags=["Student"])
def mark_nudge_seen(db: Tx, student: OwnStudent, nudge_id: Id) -> None:
    if not nudges.mark_seen(db, student, nudge_id):
        raise HTTPException(404, "You have no such nudge.")
