"""Defines what the child process that draws a PDF sends to its parent, and how it is framed."""

import struct
from collections.abc import Iterator
from typing import IO

import msgspec

_LENGTH = struct.Struct("!I")


class Page(msgspec.Struct, tag=True):
    number: int
    """It counts from 1."""
    page_count: int
    title: str
    text: str
    width: int
    height: int
    """The size of `picture`, in pixels."""
    picture: bytes
    phone_picture: bytes
    thumbnail: bytes


class Refusal(msgspec.Struct, tag=True):
    message: str


def send(pipe: IO[bytes], message: Page | Refusal) -> None:
    packed = msgspec.msgpack.encode(message)
    pipe.write(_LENGTH.pack(len(packed)) + packed)
    pipe.flush()


def receive(pipe: IO[bytes]) -> Iterator[Page | Refusal]:
    """Yields messages until the pipe closes. One that was cut off is dropped."""
    while len(header := pipe.read(_LENGTH.size)) == _LENGTH.size:
        (length,) = _LENGTH.unpack(header)
        packed = pipe.read(length)
        if len(packed) < length:
            return
        yield msgspec.msgpack.decode(packed, type=Page | Refusal)
