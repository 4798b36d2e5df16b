"""Routes for turning slides and asking questions. The dashboard and the remote have the same ones."""

from collections.abc import Callable
from typing import Annotated

from fastapi import APIRouter, Depends
from pydantic import Field

from ....store.db.connection import Db
from ....store.disclosure.small_groups import Withheld
from ....store.lectures import check_ins, lost, presenting
from ....store.lectures.results import ItemResult, result_of
from ....store.lectures.shown_slides import SlideView, view_of
from ....store.models import CheckIn, Session
from ...http.schemas import Id, Input, Output, QuestionText
from ...services import Tx
from ..dependencies import controlled_session, session_in_path
from ..schemas import Sent
from .presses import QuestionIn, SlideIn


class QuestionOut(Output):
    id: int
    kind: str = Field(description="`question` for the lecturer's own, or the kind of check-in.")
    is_open: bool
    is_revealed: bool
    answers: int
    right: int | None
    counts: list[int] | None = Field(description="One for each choice; null where `withheld` says why.")
    withheld: Withheld | None
    items: list[ItemResult]


class ProjectorChanges(Input):
    shows_figures: bool = Field(description="Show the class's figures beside the slides.")


class LineChanges(Input):
    hidden: bool | None = None
    reply: QuestionText | None = Field(None, description="Its student sees it in their recap.")


def _question_out(db: Db, check_in: CheckIn) -> QuestionOut:
    result = result_of(db, check_in)
    return QuestionOut(**vars(result), counts=result.counts, withheld=result.items[0].withheld)


def _controls(find_session: Callable[..., Session], suffix: str) -> APIRouter:
    """Makes the routes for one way of naming the session. `suffix` keeps their operation ids apart."""
    controls = APIRouter(generate_unique_id_function=lambda route: route.name + suffix)
    the_session = Depends(find_session)

    @controls.put("/slide")
    def turn_slide(db: Tx, session: Annotated[Session, the_session], body: SlideIn) -> SlideView:
        """Shows a slide on the projector and the phones."""
        return view_of(presenting.turn_to(db, session, body.deck_id, body.number))

    @controls.delete("/slide", status_code=204)
    def put_slides_away(db: Tx, session: Annotated[Session, the_session]) -> None:
        presenting.put_slides_away(db, session)

    @controls.patch("/projector", status_code=204)
    def change_projector(session: Annotated[Session, the_session], body: ProjectorChanges) -> None:
        presenting.show_figures(session, body.shows_figures)

    @controls.post("/questions", status_code=201)
    def ask_question(db: Tx, session: Annotated[Session, the_session], body: QuestionIn) -> Sent:
        """Opens a question on every phone, and closes the one before it."""
        return Sent.model_validate(check_ins.ask(db, session, **body.model_dump()))

    @controls.post("/questions/{question_id}/close")
    def close_question(db: Tx, session: Annotated[Session, the_session], question_id: Id) -> QuestionOut:
        """Closes a question or a check-in. Only the lecturer sees its result."""
        question = check_ins.find(db, session, question_id)
        check_ins.close(db, question)
        return _question_out(db, question)

    @controls.post("/questions/{question_id}/reveal")
    def reveal_question(db: Tx, session: Annotated[Session, the_session], question_id: Id) -> QuestionOut:
        """Closes it, and shows its result and its right answer on the projector."""
        question = check_ins.find(db, session, question_id)
        check_ins.reveal(db, question)
        return _question_out(db, question)

    @controls.post("/questions/{question_id}/put-away", status_code=204)
    def put_question_away(db: Tx, session: Annotated[Session, the_session], question_id: Id) -> None:
        """Closes it, and takes it off every screen."""
        check_ins.put_away(db, check_ins.find(db, session, question_id))

    @controls.patch("/lines/{line_id}", status_code=204)
    def change_line(db: Tx, session: Annotated[Session, the_session], line_id: Id, body: LineChanges) -> None:
        """Hides the line that came with an "I'm lost", or replies to it."""
        lost.change_line(db, session, line_id, hidden=body.hidden, reply=body.reply)

    return controls


router = APIRouter()
router.include_router(_controls(session_in_path, ""), prefix="/sessions/{session_id}", tags=["Lecturer"])
router.include_router(_controls(controlled_session, "_by_remote"), prefix="/remote", tags=["Remote"])
