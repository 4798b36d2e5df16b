"""The route by which a lecturer sends a check-in."""

from fastapi import APIRouter

from ....store.lectures import check_ins
from ...services import Tx
from ..dependencies import OwnSession
from ..schemas import Sent
from .presses import CheckInIn

router = APIRouter(tags=["Lecturer"])


@router.post("/sessions/{session_id}/check-ins", status_code=201)
def send_check_in(db: Tx, session: OwnSession, body: CheckInIn) -> Sent:
    """Sends a check-in to every student's phone. It stays open for three minutes."""
    return Sent.model_validate(check_ins.send(db, session, body.kind))
