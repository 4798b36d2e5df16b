"""The protocol between a device and the gateway. docs/reference/wire-protocol.md is its specification."""

import struct
from collections.abc import Mapping
from typing import Annotated, Literal

import msgspec
import numpy as np

from .channels import MAX_VALUES_PER_S, Channel, check_streamable
from .errors import HibalisError
from .frames import Frame

PROTOCOL = 1
PATH = "/ingest"
MAX_FRAME_VALUES = MAX_VALUES_PER_S
MAX_FRAME_S = 10
MAX_POSITION = 2**40
MAX_SPEED = 1000
MAX_AGE_S = 366 * 86400
MAX_PROBLEM_LENGTH = 200
MAX_RECALLED = 256

# sequence, group, samples per channel, position, drift in milliseconds
_HEADER = struct.Struct("<IHHQi")
MAX_MESSAGE_BYTES = _HEADER.size + 4 * MAX_FRAME_VALUES

Code = Literal["bad_hello", "bad_token", "bad_frame", "too_fast", "in_use", "full", "unavailable"]
_WORTH_RETRYING: tuple[Code, ...] = ("full", "unavailable")


class _Message(msgspec.Struct, tag=str.lower):
    pass


_StreamId = Annotated[str, msgspec.Meta(pattern=r"^[A-Za-z0-9_-]{8,64}\Z")]


class Hello(_Message):
    """A device's first message: its token, and the id, channels and age of the stream that it will send."""

    protocol: int
    token: Annotated[str, msgspec.Meta(max_length=200)]
    stream: _StreamId
    channels: tuple[Channel, ...]
    age_s: Annotated[float, msgspec.Meta(ge=0, le=MAX_AGE_S)] = 0.0
    speed: Annotated[float, msgspec.Meta(ge=1, le=MAX_SPEED)] = 1.0
    wants_time: bool | msgspec.UnsetType = msgspec.UNSET
    recall: Annotated[list[_StreamId], msgspec.Meta(max_length=MAX_RECALLED)] | msgspec.UnsetType = (
        msgspec.UNSET
    )
    """Stream ids to ask the server about. With this, the hello opens no stream."""


class Status(_Message):
    """A device's report of what keeps it from sending, or "" once all is well."""

    problem: Annotated[str, msgspec.Meta(max_length=MAX_PROBLEM_LENGTH)]


class Welcome(_Message):
    """The server's answer to a hello that it accepts."""

    protocol: int = PROTOCOL
    time: float | msgspec.UnsetType = msgspec.UNSET
    streams: dict[str, float] | msgspec.UnsetType = msgspec.UNSET
    """The answer to `recall`: the Unix time at which each of this device's streams began."""


class Ack(_Message):
    """Tells the device that the server is done with every frame up to this one."""

    sequence: int


class Notice(_Message):
    """Tells the device whether its frames are being recorded. It is sent whenever that changes."""

    recording: bool
    reason: str


class Refused(_Message):
    """The server's reason for ending a connection, and whether trying again may help."""

    code: str
    reason: str
    retry: bool


class Refusal(HibalisError):
    """Raised to end a connection. Its `message` tells the other side why."""

    def __init__(self, code: Code, reason: str) -> None:
        super().__init__(reason)
        self.message = Refused(code, reason, code in _WORTH_RETRYING)


class _Version(msgspec.Struct):
    protocol: int


_SERVER_MESSAGES = msgspec.json.Decoder(Welcome | Ack | Notice | Refused)
_JSON_ERRORS = (msgspec.DecodeError, UnicodeError, RecursionError)


def encode_message(message: _Message) -> str:
    return msgspec.json.encode(message).decode()


def decode_server_message(text: str | bytes) -> Welcome | Ack | Notice | Refused | None:
    """Decode a server's message, or return None for a kind that a later version has added."""
    try:
        return _SERVER_MESSAGES.decode(text)
    except _JSON_ERRORS:
        return None


def decode_hello(text: str) -> Hello:
    try:
        protocol = msgspec.json.decode(text, type=_Version).protocol
        if protocol != PROTOCOL:
            raise HibalisError(f"this server speaks protocol {PROTOCOL}, not {protocol}")
        hello = msgspec.json.decode(text, type=Hello)
        check_streamable(hello.channels)
    except (*_JSON_ERRORS, HibalisError) as error:
        raise Refusal("bad_hello", f"the hello is not valid: {str(error)[:300]}") from None
    return hello


def decode_status(text: str) -> Status:
    try:
        status = msgspec.json.decode(text, type=Status)
    except _JSON_ERRORS as error:
        raise Refusal("bad_frame", f"after the hello, text must be a status: {str(error)[:300]}") from None
    return Status("".join(c if c.isprintable() else " " for c in status.problem))


def encode_frame(sequence: int, frame: Frame) -> bytes:
    drift_ms = max(-(2**31), min(2**31 - 1, round(frame.drift_s * 1000)))
    header = _HEADER.pack(sequence, frame.group, frame.samples.shape[1], frame.position, drift_ms)
    return header + frame.samples.T.astype("<f4", copy=False).tobytes()


def decode_frame(data: bytes | memoryview, widths: Mapping[int, int] | None = None) -> tuple[int, Frame]:
    """Return a wire frame's sequence number and its frame.

    `widths`, if given, is each group's number of channels, to validate against.
    """
    if len(data) < _HEADER.size:
        raise Refusal("bad_frame", f"a frame has a header of {_HEADER.size} bytes; this is {len(data)} long")
    sequence, group, count, position, drift_ms = _HEADER.unpack_from(data)
    if count == 0:
        raise Refusal("bad_frame", f"frame {sequence} has no samples")
    if widths is not None and group not in widths:
        raise Refusal("bad_frame", f"frame {sequence} is for group {group}, which the hello did not list")
    size = len(data) - _HEADER.size
    width = widths[group] if widths is not None else max(1, size // (4 * count))
    if size != 4 * count * width:
        raise Refusal(
            "bad_frame",
            f"frame {sequence} holds {size} bytes after its header, "
            f"but {count} samples of {width} channels take {4 * count * width}",
        )
    if count * width > MAX_FRAME_VALUES:
        raise Refusal("bad_frame", f"frame {sequence} holds more than {MAX_FRAME_VALUES} values")
    if position > MAX_POSITION:
        raise Refusal("bad_frame", f"frame {sequence} has position {position}; the limit is {MAX_POSITION}")
    samples = np.frombuffer(data, "<f4", offset=_HEADER.size).reshape(count, width).T
    return sequence, Frame(group, position, samples, drift_ms / 1000)
