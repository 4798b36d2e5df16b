"""The route for a slide's picture, which lecturers, remotes and students share."""

import contextlib

from fastapi import APIRouter, HTTPException, Request, Response

from ...store.db.connection import Db
from ...store.lectures import decks
from ...store.lectures.decks import WantedPicture
from ...store.models import Course, Deck
from ..auth.access import (
    COOKIE,
    REMOTE_COOKIE,
    STUDENT_COOKIE,
    account_of,
    remote_session,
    student_of,
    teaches,
)
from ..http.schemas import Id
from ..services import services_of

router = APIRouter(tags=["Slides"])

_CACHED_FOR_ITS_VIEWER = {
    "cache-control": "private, max-age=86400, immutable",
    "vary": "Cookie, Authorization",
}
_PICTURE = {"content": {"image/jpeg": {}, "image/webp": {}}}


def _for_student(db: Db, request: Request, wanted: WantedPicture) -> bytes | None:
    [picture] = decks.pictures_for_students(db, [(student_of(db, request).id, wanted)])
    return picture


def _for_lecturer(db: Db, request: Request, wanted: WantedPicture) -> bytes | None:
    account, deck = account_of(db, request), db.get(Deck, wanted.deck_id)
    return decks.picture_of(db, wanted) if deck and teaches(account, db.get(Course, deck.course_id)) else None


def _for_remote(db: Db, request: Request, wanted: WantedPicture) -> bytes | None:
    session, deck = remote_session(db, request), db.get(Deck, wanted.deck_id)
    return decks.picture_of(db, wanted) if deck and deck.course_id == session.course_id else None


def _picture(db: Db, request: Request, wanted: WantedPicture) -> bytes:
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
    services, wanted, picture = services_of(request), WantedPicture(deck_id, number, size), None
    is_staff = COOKIE in request.cookies or REMOTE_COOKIE in request.cookies
    if STUDENT_COOKIE in request.cookies and not is_staff and "authorization" not in request.headers:
        picture = await services.phones.slide_picture(request.cookies[STUDENT_COOKIE], wanted)
    if picture is None:
        queue = services.queues.staff if is_staff else services.queues.phones
        picture = await queue.run(_picture, request, wanted)
    media_type = "image/webp" if picture.startswith(b"RIFF") else "image/jpeg"
    return Response(picture, media_type=media_type, headers=_CACHED_FOR_ITS_VIEWER)
