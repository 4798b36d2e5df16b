"""The route for a slide's picture, which lecturers, remotes and students share."""

import contextlib
from typing import NamedTuple

from fastapi import APIRouter, HTTPException, Request, Response

from ...store.db.connection import Db
from ...store.lectures import decks
from ...store.models import Course, Deck
from ..auth.access import COOKIE, REMOTE_COOKIE, account_of, remote_session, student_of, teaches
from ..http.schemas import Id
from ..services import services_of

router = APIRouter(tags=["Slides"])

_CACHED_FOR_ITS_VIEWER = {
    "cache-control": "private, max-age=86400, immutable",
    "vary": "Cookie, Authorization",
}
_PICTURE = {"content": {"image/jpeg": {}, "image/webp": {}}}


class _Wanted(NamedTuple):
    deck_id: int
    number: int
    size: decks.PictureSize


def _for_student(db: Db, request: Request, wanted: _Wanted) -> bytes | None:
    return decks.picture_of(db, *wanted, for_student=student_of(db, request))


def _for_lecturer(db: Db, request: Request, wanted: _Wanted) -> bytes | None:
    account, deck = account_of(db, request), db.get(Deck, wanted.deck_id)
    return (
        decks.picture_of(db, *wanted) if deck and teaches(account, db.get(Course, deck.course_id)) else None
    )


def _for_remote(db: Db, request: Request, wanted: _Wanted) -> bytes | None:
    session, deck = remote_session(db, request), db.get(Deck, wanted.deck_id)
    return decks.picture_of(db, *wanted) if deck and deck.course_id == session.course_id else None


def _picture(db: Db, request: Request, wanted: _Wanted) -> bytes:
    """Tries each role in turn, because one browser may be signed in as several."""
    is_signed_in = False
    for picture_for in (_for_student, _for_lecturer, _for_remote):
        with contextlib.suppress(HTTPException):
            if picture := picture_for(db, request, wanted):
                return picture
            is_signed_in = True
    if is_signed_in:
        raise HTTPException(404, "There is no such slide in your courses.")
    raise HTTPException(401, "Sign in first.", {"www-authenticate": "Bearer"})


@router.get(
    "/decks/{deck_id}/slides/{number}",
    response_class=Response,
    responses={200: _PICTURE},
    openapi_extra={"security": [{"HTTPBearer": []}]},
)
async def get_slide_picture(
    request: Request, deck_id: Id, number: Id, size: decks.PictureSize = "projector"
) -> Response:
    """Answers with the slide's picture. A student gets 404 until the slide has been shown to their class."""
    queues = services_of(request).queues
    is_staff = COOKIE in request.cookies or REMOTE_COOKIE in request.cookies
    queue = queues.staff if is_staff else queues.phones
    picture = await queue.run(_picture, request, _Wanted(deck_id, number, size))
    media_type = "image/webp" if picture.startswith(b"RIFF") else "image/jpeg"
    return Response(picture, media_type=media_type, headers=_CACHED_FOR_ITS_VIEWER)
