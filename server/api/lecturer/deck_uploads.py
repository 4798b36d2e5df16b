"""The route that makes a deck of a PDF. It holds no transaction while the file arrives, or while it is drawn."""

import contextlib
from collections.abc import AsyncIterator
from pathlib import PureWindowsPath

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import iterate_in_threadpool, run_in_threadpool
from fastapi.responses import JSONResponse, StreamingResponse
from starlette.datastructures import UploadFile

from ....core.formats.pdf.messages import Page
from ....core.formats.pdf.rendering import MOST_BYTES, MOST_PAGES, render_pages
from ....store.db.connection import Db
from ....store.lectures import decks
from ....store.models import Course
from ...auth.access import Permission, account_holding
from ...http.schemas import FieldProblem, Id, Output, Problem, sentence
from ...services import queue_of, services_of
from ..dependencies import taught_course
from .decks import DeckOut

router = APIRouter(tags=["Slides"])

LIMITS = f"Up to {MOST_PAGES} slides and {MOST_BYTES // 2**20} MB."
JSON_LINES = "application/x-ndjson"
_LONGEST_TITLE = 200
_FIELDS = {"file": {"type": "string", "format": "binary", "description": f"A PDF. {LIMITS}"}}
_BODY = {"content": {"multipart/form-data": {"schema": {"type": "object", "properties": _FIELDS}}}}


class Progress(Output):
    drawn: int
    slide_count: int


def _course(db: Db, request: Request, course_id: int) -> Course:
    return taught_course(db, account_holding(db, request, Permission.TEACH), course_id)


def _title_of(file_name: str) -> str:
    stem = PureWindowsPath(file_name).name
    stem = stem[: -len(".pdf")] if stem.lower().endswith(".pdf") else stem
    return "".join(filter(str.isprintable, " ".join(stem.split())))[:_LONGEST_TITLE].strip() or "Slides"


async def _read_upload(request: Request) -> tuple[str, bytes]:
    async with request.form(max_files=1) as form:
        file = form.get("file")
        if not isinstance(file, UploadFile):
            raise FieldProblem("file", "choose a PDF")
        return _title_of(file.filename or ""), await file.read()


async def _make_deck(request: Request, course_id: int) -> AsyncIterator[Progress | DeckOut]:
    """Yields the progress after each slide, and at last the deck."""
    queue = queue_of(request)
    await queue.run(_course, request, course_id)
    title, pdf = await _read_upload(request)
    file_hash = await run_in_threadpool(decks.hash_of, pdf)
    pages: list[Page] = []

    def reuse(db: Db) -> DeckOut | None:
        deck = decks.reuse(db, _course(db, request, course_id), file_hash)
        return DeckOut.model_validate(deck) if deck else None

    def add(db: Db) -> DeckOut:
        course = _course(db, request, course_id)
        return DeckOut.model_validate(decks.add(db, course, pages, title=title, file_hash=file_hash))

    if known := await queue.run(reuse):
        yield known
        return
    async with services_of(request).queues.drawing:
        with contextlib.closing(render_pages(pdf)) as drawing:
            async for page in iterate_in_threadpool(drawing):
                pages.append(page)
                yield Progress(drawn=page.number, slide_count=page.page_count)
    yield await queue.run(add)


async def _as_lines(first: Output, rest: AsyncIterator[Output]) -> AsyncIterator[str]:
    yield first.model_dump_json() + "\n"
    try:
        async for step in rest:
            yield step.model_dump_json() + "\n"
    except FieldProblem as problem:
        detail = sentence(str(problem))
        yield (
            Problem(detail=detail, code=problem.code, fields={problem.field: detail}).model_dump_json() + "\n"
        )


@router.post(
    "/courses/{course_id}/decks",
    status_code=201,
    response_model=DeckOut,
    openapi_extra={"requestBody": _BODY, "security": [{"HTTPBearer": []}]},
)
async def add_deck(request: Request, course_id: Id) -> Response:
    """Makes a deck of a PDF, and answers once it can be shown. The same file twice is one deck.

    With `Accept: application/x-ndjson`, a line with `drawn` and `slide_count` comes for each slide. The last line is
    then the deck, or the problem.
    """
    steps = _make_deck(request, course_id)
    if JSON_LINES in request.headers.get("accept", ""):
        lines = _as_lines(await anext(steps), steps)
        return StreamingResponse(lines, 201, {"x-accel-buffering": "no"}, JSON_LINES)
    *_, deck = [step async for step in steps]
    return JSONResponse(deck.model_dump(mode="json"), 201)
