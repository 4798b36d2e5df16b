"""A dashboard's socket, without the browser."""

import contextlib
import json

import httpx
from websockets.sync.client import connect


def cookie_from(link):
    return httpx.get(link).headers["set-cookie"].partition(";")[0]


class Board:
    def __init__(self, socket):
        self.socket, self.tiles, self.latest = socket, {}, {}

    def next(self):
        message = json.loads(self.socket.recv(30))
        self.latest |= message
        self.tiles = ({} if message.get("type") == "snapshot" else self.tiles) | {
            t["id"]: t for t in message.get("tiles", ())
        }
        return message

    def until(self, condition, within_s=45):
        began = self.next()["now"]
        while not condition(self):
            assert self.next()["now"] - began < within_s, (self.tiles, self.latest)


@contextlib.contextmanager
def watching(url, path, cookie):
    with connect(
        url.replace("http", "ws", 1) + path, additional_headers={"cookie": cookie}, proxy=None, max_size=None
    ) as socket:
        yield Board(socket)


def watching_class(lecture, view="live"):
    return watching(
        lecture.system.url, f"/api/v1/sessions/{lecture.session_id}/{view}", cookie_from(lecture.link)
    )
