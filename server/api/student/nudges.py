"""The route by which a student acknowledges a nudge."""

from fastapi import APIRouter, HTTPException

from ....store.lectures import nudges
from ...auth.access import OwnStudent
from ...http.schemas import Id
from ...services import Tx

router = APIRouter()


@router.post("/student/nudges/{nudge_id}/seen", status_code=204, tags=["Student"])
def mark_nudge_seen(db: Tx, student: OwnStudent, nudge_id: Id) -> None:
    if not nudges.mark_seen(db, student, nudge_id):
        raise HTTPException(404, "You have no such nudge.")
