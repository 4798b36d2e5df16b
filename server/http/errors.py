"""Turns every failure into an answer that says what went wrong: JSON for the API, a page for people."""

import errno
import logging
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any
from urllib.parse import quote

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import RedirectResponse
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from ...core.errors import Conflict, HibalisError, NotFound, TooOften
from ...core.languages import Catalogue, translatable
from ...store.db.connection import (
    UNREACHABLE_ERRORS,
    IntegrityError,
    describe,
    violated_constraint,
    why_unavailable,
)
from ..languages import catalogue_for
from ..pages.render import page
from ..services import SAFE_METHODS
from .schemas import FieldProblem, problem_response, sentence

log = logging.getLogger(__name__)

_TAKEN = {
    "uq_accounts_username": ("username", "Another account has this username."),
    "uq_students_number": ("number", "Another student, perhaps a retired one, has this number."),
    "uq_rooms_name": ("name", "Another room, perhaps a retired one, has this name."),
    "uq_devices_name": ("name", "Another device, perhaps a retired one, has this name."),
    "uq_devices_seat_id": ("seat_id", "Another chair stands at this seat."),
    "uq_courses_code": ("code", "Another course, perhaps a retired one, has this code."),
}


_CODES = {
    400: "unreadable",
    401: "signed_out",
    403: "forbidden",
    404: "not_found",
    409: "conflict",
    413: "too_large",
    422: "invalid",
    429: "too_many_tries",
    503: "unavailable",
}
"""By status: the code of a failure that has none of its own."""

_INVALID_WORDS = {
    "missing": translatable("Fill this in."),
    "string_too_short": translatable("It should have at least {min_length} characters."),
    "string_too_long": translatable("It should have at most {max_length} characters."),
    "string_pattern_mismatch": translatable("It has a character that can't be used here."),
    "value_error": "{error}",
}
"""By the type of pydantic's error: our own words, where its words don't suit a form."""


def _words_for(invalid: Mapping[str, Any], catalogue: Catalogue) -> str:
    limits = invalid.get("ctx", {})
    is_empty = invalid["type"] == "string_too_short" and limits["min_length"] == 1
    own_words = _INVALID_WORDS.get("missing" if is_empty else invalid["type"])
    return sentence(catalogue.gettext(own_words, **limits) if own_words else invalid["msg"])


def _answer(
    request: Request, status: int, detail: str, fields: dict[str, str] | None = None, *, code: str = ""
) -> Response:
    detail = catalogue_for(request).gettext(detail).encode(errors="replace").decode()
    if request.url.path.startswith("/api/"):
        return problem_response(status, code or _CODES.get(status, "failed"), detail, fields)
    if status == 401 and request.method == "GET" and not request.url.path.startswith(("/me", "/sign-in")):
        asked_for = f"{request.url.path}?{request.url.query}".removesuffix("?")
        return RedirectResponse(f"/sign-in?next={quote(asked_for)}", 303)
    return page(request, "error.html", status=status, message=detail)


def _status_of(error: HibalisError) -> int:
    statuses = {NotFound: 404, Conflict: 409, TooOften: 429}
    return next((status for kind, status in statuses.items() if isinstance(error, kind)), 422)


def _what_to_do(request: Request) -> str:
    """Returns the advice after a database failure.

    A connection can break just after a commit, so nobody can promise that nothing was changed.
    """
    if request.method in SAFE_METHODS:
        return translatable("Try again.")
    return translatable("Reload the page to see whether your change was saved, before you try again.")


def explain_failures(app: FastAPI) -> None:
    @app.exception_handler(HTTPException)
    def refused(request: Request, error: HTTPException) -> Response:
        has_no_route = error.detail == HTTPStatus.NOT_FOUND.phrase
        detail = translatable("There is no such page.") if has_no_route else error.detail
        response = _answer(request, error.status_code, detail)
        response.headers.update(error.headers or {})
        return response

    @app.exception_handler(RequestValidationError)
    def not_valid(request: Request, error: RequestValidationError) -> Response:
        fields = {}
        for item in error.errors():
            name = str(item["loc"][min(1, len(item["loc"]) - 1)]).encode(errors="replace").decode()
            fields[name] = _words_for(item, catalogue_for(request))
        return _answer(request, 422, " ".join(f"{name}: {words}" for name, words in fields.items()), fields)

    @app.exception_handler(HibalisError)
    def not_possible(request: Request, error: HibalisError) -> Response:
        detail = sentence(catalogue_for(request).gettext(error.as_given))
        fields = {error.field: detail} if isinstance(error, FieldProblem) else {}
        return _answer(request, _status_of(error), detail, fields, code=error.code)

    @app.exception_handler(IntegrityError)
    def taken(request: Request, error: IntegrityError) -> Response:
        constraint = violated_constraint(error)
        field, detail = _TAKEN.get(
            constraint, (None, translatable("Someone else changed this at the same moment; try again."))
        )
        return _answer(
            request, 409, detail, {field: detail} if field else None, code="taken" if field else ""
        )

    def unavailable(request: Request, error: Exception) -> Response:
        log.warning("the database failed a request: %s", describe(error))
        cause, advice = map(catalogue_for(request).gettext, (why_unavailable(error), _what_to_do(request)))
        return _answer(request, 503, f"{sentence(cause)} {advice}")

    @app.exception_handler(ClientDisconnect)
    def cut_off(request: Request, _: ClientDisconnect) -> Response:
        return _answer(request, 400, "The upload was cut off.")

    @app.exception_handler(OSError)
    def disk_is_full(request: Request, error: OSError) -> Response:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT):
            raise error
        log.warning("a request failed, because the disk is full")
        return _answer(request, 503, "The server's disk is full. Tell whoever runs it.", code="disk_full")

    for kind in UNREACHABLE_ERRORS:
        app.add_exception_handler(kind, unavailable)
