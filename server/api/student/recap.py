"""The route for a student's private recap of a lecture."""

from fastapi import APIRouter

from ....store.review.recap import RecapItem, recap_of, session_for
from ...auth.access import OwnStudent
from ...http.schemas import Id, Output
from ...services import Tx
from .profile import OwnSessionOut

router = APIRouter(prefix="/student", tags=["Student"])


class Recap(Output):
    session: OwnSessionOut
    items: list[RecapItem]


@router.get("/sessions/{session_id}/recap")
def get_own_recap(db: Tx, student: OwnStudent, session_id: Id) -> Recap:
    """Lists the slides at which the student was lost, answered wrongly or may have dozed.

    Where no slide was shown, an item has its section and minute. A wrong answer is listed once the right one has
    been revealed, or the session has ended.
    """
    session = session_for(db, student, session_id)
    return Recap(session=OwnSessionOut.model_validate(session), items=recap_of(db, student, session))
