"""The researcher's pages."""

from datetime import date
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response

from ...research.course_check.weights import in_words
from ...research.studies.catalogue import QUESTIONS, REPLICATIONS
from ...store.research.probe_answers import courses_to_tune
from ..api.research.exports import list_research_sessions
from ..api.research.imports import LIMITS, MAX_FILES, get_import
from ..auth.access import Researcher
from ..http.body_limit import MAX_IMPORT_BYTES
from ..http.schemas import Id, Paged, Searched
from ..services import Tx
from .render import page

router = APIRouter()

Day = Annotated[date | Literal[""], Query()]


@router.get("/research")
def research_page(
    request: Request,
    db: Tx,
    account: Researcher,
    search: Searched,
    paging: Paged,
    since: Day = "",
    until: Day = "",
    real: bool = False,
) -> Response:
    listed = list_research_sessions(
        db, account, search, paging, since or None, until or None, False if real else None
    )
    filters = {"search": search, "since": since, "until": until, "real": real}
    return page(
        request,
        "research/page.html",
        listed=listed,
        questions=QUESTIONS,
        replications=REPLICATIONS,
        max_files=MAX_FILES,
        import_limits=LIMITS,
        max_import_bytes=MAX_IMPORT_BYTES,
        tunable=courses_to_tune(db),
        in_words=in_words,
        **filters,
    )


@router.get("/research/imports/{session_id}")
def import_page(request: Request, db: Tx, account: Researcher, session_id: Id) -> Response:
    return page(request, "research/import.html", imported=get_import(db, account, session_id))
