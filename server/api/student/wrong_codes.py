"""Answers to wrong codes, which claiming a device and joining a course share."""

from fastapi import HTTPException, Request, Response

from ....store.auth import code_guessing
from ....store.db.connection import Db
from ....store.models import Student
from ...http.schemas import problem_response, sentence
from ...languages import catalogue_for


def refusal(request: Request, status: int, code: str, reason: str) -> Response:
    """Makes an error response for a route to return.

    Raising would roll back the wrong try, or the request, that goes with it.
    """
    return problem_response(status, code, sentence(catalogue_for(request).gettext(reason)))


def require_tries_left(db: Db, guesser: Student | code_guessing.Stranger) -> None:
    if code_guessing.is_throttled(db, guesser):
        raise HTTPException(429, "Too many wrong codes. Try again in 15 minutes.")
