"""The page of a course's slides and prepared questions."""

from fastapi import APIRouter, Request, Response

from ...core.formats.pdf.rendering import MOST_BYTES
from ...store.lectures import decks, prepared_questions
from ...store.lectures.sessions import running_sessions
from ..api.dependencies import taught_course
from ..api.lecturer.deck_uploads import LIMITS
from ..api.lecturer.prepared_questions import question_out
from ..auth.access import Lecturer
from ..http.schemas import Id
from ..services import Tx
from .render import page

router = APIRouter()


@router.get("/courses/{course_id}/slides")
def slides_and_questions(
    request: Request, db: Tx, account: Lecturer, course_id: Id, deck: str = ""
) -> Response:
    """Opens the deck that is asked for. If that one has been removed, it opens the newest."""
    course = taught_course(db, account, course_id)
    offered = decks.of_course(db, course).all()
    opened = next((each for each in offered if str(each.id) == deck), offered[0] if offered else None)
    return page(
        request,
        "slides/page.html",
        course=course,
        decks=offered,
        deck=opened,
        slides=decks.slides_of(db, opened) if opened else [],
        questions=[question_out(each) for each in prepared_questions.of_course(db, course.id).all()],
        running=next((each for each in running_sessions(db) if each.course_id == course.id), None),
        limits=LIMITS,
        most_pdf_bytes=MOST_BYTES,
    )
