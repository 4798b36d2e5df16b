"""Serves the site under the path of HIBALIS_PUBLIC_URL, whether or not the proxy strips that path.

Inside, every path is as if there were none. Templates put `root` before their links, and scripts use `site`.
"""

import re

from starlette.types import ASGIApp, Message, Receive, Scope, Send

_COOKIE_PATH = re.compile(rb"; Path=/(?=;|$)")


class SubPath:
    def __init__(self, app: ASGIApp, root: str) -> None:
        self._app, self._root = app, root

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if not self._root or scope["type"] == "lifespan":
            return await self._app(scope, receive, send)
        if f"{scope['path']}/".startswith(f"{self._root}/"):
            path = scope["path"].removeprefix(self._root) or "/"
            scope = {**scope, "path": path, "raw_path": path.encode()}

        async def send_under_root(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [self._under_root(name, value) for name, value in message["headers"]]
            await send(message)

        await self._app(scope, receive, send_under_root)

    def _under_root(self, name: bytes, value: bytes) -> tuple[bytes, bytes]:
        root = self._root.encode()
        if name == b"location" and value.startswith(b"/"):
            return name, root + value
        if name == b"set-cookie":  # The campus's other applications must not be sent our cookies.
            return name, _COOKIE_PATH.sub(b"; Path=" + root, value)
        return name, value
