"""Refuses a request that is too large before it is read.

Starlette's `RequestBodyLimitMiddleware` counts the same way, but where a request declares its length, it replaces
the application's answer with the plain text "Content Too Large". Our 413 is documented as JSON, and names the limit.
"""

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ...core.formats.pdf.rendering import MOST_BYTES as MAX_DECK_BYTES
from ..class_lists import MAX_BYTES as MAX_ROSTER_BYTES

MAX_BODY_BYTES = 256 * 1024
MAX_IMPORT_BYTES = 500 * 2**20
_LARGER_BODIES = {
    "roster": MAX_ROSTER_BYTES,
    "covariates": MAX_ROSTER_BYTES,
    "imports": MAX_IMPORT_BYTES,
    "decks": MAX_DECK_BYTES,
}
"""By the last part of the path."""


class BodyLimit:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        limit = _LARGER_BODIES.get(scope["path"].rpartition("/")[2], MAX_BODY_BYTES)
        too_large = HTTPException(413, f"That is too large; the limit is {limit // 1024:,} KiB.")
        claimed, received = Headers(scope=scope).get("content-length", ""), 0

        async def counting() -> Message:
            nonlocal received
            if claimed.isdecimal() and int(claimed) > limit:
                raise too_large
            message = await receive()
            received += len(message.get("body", b""))
            if received > limit:
                raise too_large
            return message

        await self._app(scope, counting, send)
