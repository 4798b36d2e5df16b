"""Answers to wrong codes, which claiming a device and joining a course share."""

from fastapi import HTTPException, Response
from fastapi.responses import JSONResponse

from ....store.auth import code_guessing
from ....store.db.connection import Db
from ....store.models import Student
from ...http.schemas import sentence


def refusal(status: int, reason: str) -> Response:
    """To be returned, since raising would roll back the wrong try or the request that goes with it."""
    return JSONResponse({"detail": sentence(reason), "fields": {}}, status)


def require_tries_left(db: Db, guesser: Student | code_guessing.Stranger) -> None:
    if code_guessing.is_throttled(db, guesser):
        raise HTTPException(429, "Too many wrong codes. Try again in 15 minutes.")
