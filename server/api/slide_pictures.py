"""The route for a slide's picture, which lecturers, remotes and students share."""

from fastapi import APIRouter, HTTPException, Request, Response

from ...store.db.connection import Db
from ...store.lectures import decks, shown_slides
from ...store.models import Course, Slide
from ..auth.access import COOKIE, REMOTE_COOKIE, account_of, remote_session, student_of, teaches
from ..http.schemas import Id
from ..services import services_of

router = APIRouter(tags=["Slides"])

_CACHED_FOR_ITS_VIEWER = {
    "cache-control": "private, max-age=86400, immutable",
    "vary": "Cookie, Authorization",
}
_PICTURE = {"content": {"image/jpeg": {}, "image/webp": {}}}


def _student_may_see(db: Db, request: Request, slide: Slide | None) -> bool:
    student = student_of(db, request)
    return slide is not None and shown_slides.may_see(db, student, slide)


def _lecturer_may_see(db: Db, request: Request, slide: Slide | None) -> bool:
    account = account_of(db, request)
    return slide is not None and teaches(account, db.get(Course, slide.deck.course_id))


def _remote_may_see(db: Db, request: Request, slide: Slide | None) -> bool:
    session = remote_session(db, request)
    return slide is not None and slide.deck.course_id == session.course_id


def _picture(db: Db, request: Request, deck_id: int, number: int, size: decks.PictureSize) -> bytes:
    """Tries each role in turn, because one browser may be signed in as several."""
    slide = decks.find_slide(db, deck_id, number)
    is_signed_in = False
    for may_see in (_student_may_see, _lecturer_may_see, _remote_may_see):
        try:
            is_allowed = may_see(db, request, slide)
        except HTTPException:
            continue
        if slide and is_allowed:
            return decks.picture_of(db, slide, size)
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
    picture = await (queues.staff if is_staff else queues.phones).run(
        _picture, request, deck_id, number, size
    )
    media_type = "image/webp" if picture.startswith(b"RIFF") else "image/jpeg"
    return Response(picture, media_type=media_type, headers=_CACHED_FOR_ITS_VIEWER)
