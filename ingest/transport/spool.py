"""Frames wait on disk until the gateway has acknowledged them.

A spool is a folder with a folder per stream, which holds `stream.json` and numbered segments.
A segment is a run of records: length and CRC-32 (both uint32, little-endian), then a wire frame.
"""

import contextlib
import logging
import os
import re
import secrets
import struct
import threading
import time
import zlib
from collections import deque
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import msgspec

from ...core.channels import Channel
from ...core.errors import HibalisError
from ...core.folders import lock_folder, write_private
from ...core.frames import Frame
from ...core.wire import encode_frame
from .. import clock
from .contacts import Contacts

log = logging.getLogger(__name__)

FORMAT = 1
SEGMENT_BYTES = 2**20
MAX_BYTES_IN_MEMORY = 64 * 2**20
"""While the disk is full, frames wait in memory: about three hours of a chair."""
DATE_FILE = "began.txt"
"""In a stream's folder: a person's word on when it began."""
_RECORD = struct.Struct("<II")
_TOKEN_FOLDER = re.compile(r"[0-9a-f]{16}")
_STREAM_FOLDER = re.compile(r"\d+-[0-9a-f]{24}")
_SEGMENTS = "[0-9]" * 10 + ".frames"
_APPENDING = os.O_WRONLY | os.O_APPEND | getattr(os, "O_BINARY", 0)
_held: set[str] = set()
"""The names of the spools that this process has open."""


class StreamInfo(msgspec.Struct, frozen=True):
    format: int
    key: str
    channels: tuple[Channel, ...]
    started_at: float
    speed: float
    boot: str = ""
    began: float | None = None
    """On that boot's `clock.now`. `started_at` is by the wall clock, which may be wrong."""

    @property
    def is_of_this_boot(self) -> bool:
        if self.began is None or self.boot != clock.boot() or self.began > clock.now():
            return False
        # Without a boot id, two clocks that have kept in step show that there was no reboot.
        return bool(self.boot) or clock.agrees_with(self.started_at - self.began)


class _Entry(NamedTuple):
    segment: Path | None
    offset: int
    length: int
    in_memory: bytes = b""
    spooled_at: float = 0.0


class SpooledStream:
    """One thread appends, another reads and acknowledges. Frames are numbered from 0 in each process."""

    def __init__(self, folder: Path, info: StreamInfo, began: float | None) -> None:
        self.info = info
        self.began = began
        """On `clock.now`: when position 0 was taken. None while that is not known."""
        self.is_finished = False
        self.first_waiting = 0
        self.folder = folder
        self._entries: deque[_Entry] = deque()
        self._lock = threading.Lock()
        self._segment: Path | None = None
        self._segment_size = 0
        self._segments_made = 0
        self._bytes_in_memory = 0
        self._is_writing = False
        self._newest = b""
        """The last entry's frame, which is nearly always the one to be sent."""

    @property
    def waiting(self) -> int:
        return len(self._entries)

    @property
    def longest_wait_s(self) -> float:
        """Of the frames that this process has spooled, and the server has yet to acknowledge."""
        with self._lock:
            if not self._entries:
                return 0.0
            return clock.now() - self._entries[0].spooled_at

    def append(self, *frames: Frame) -> None:
        """On return the frames survive a power cut, unless the disk refused them."""
        encoded = [encode_frame(0, frame) for frame in frames]
        with self._lock:
            self._is_writing = True
            if self._segment_size >= SEGMENT_BYTES:
                self._segment = None
        try:
            entries = self._write(
                encoded
            )  # Without the lock, or one slow sync would hold up a room's sending.
        except OSError as error:
            entries = self._hold_in_memory(encoded, error)
        with self._lock:
            self._entries.extend(entries)
            self._newest = encoded[-1]
            self._is_writing = False

    def read(self, first: int, limit: int) -> list[bytes]:
        """Wire frames from number `first`, each bearing its number as its sequence."""
        with self._lock:
            start = first - self.first_waiting
            frames = [self._load(entry) for entry in islice(self._entries, start, start + limit)]
        return [(first + i).to_bytes(4, "little") + frame[4:] for i, frame in enumerate(frames)]

    def acknowledge(self, number: int) -> None:
        with self._lock, contextlib.suppress(OSError):
            while self._entries and self.first_waiting <= number:
                entry = self._entries.popleft()
                self.first_waiting += 1
                self._bytes_in_memory -= len(entry.in_memory)
                if entry.segment and not (self._entries and self._entries[0].segment == entry.segment):
                    self._empty(entry.segment)

    def remove(self) -> None:
        """Only the files that a spool makes. With anything else in it, the folder stays."""
        with contextlib.suppress(OSError):
            for pattern in (_SEGMENTS, f"{_SEGMENTS}.new", DATE_FILE, "stream.json.new", "stream.json"):
                for path in self.folder.glob(pattern):
                    path.unlink()
            self.folder.rmdir()

    def set_aside(self) -> Path:
        """Keep the frames, but never send them again."""
        target = self.folder.with_name(f"refused-{self.folder.name}")
        with contextlib.suppress(OSError):
            self.folder.rename(target)
        return target

    def recover(self) -> None:
        self.is_finished = True
        for segment in sorted(self.folder.glob(_SEGMENTS)):
            self._entries.extend(_scan(segment))

    def _load(self, entry: _Entry) -> bytes:
        if entry.segment is None:
            return entry.in_memory
        if self._newest and entry is self._entries[-1]:
            return self._newest
        with entry.segment.open("rb") as file:
            file.seek(entry.offset)
            return file.read(entry.length)

    def _write(self, encoded: list[bytes]) -> list[_Entry]:
        if self._segment is None:
            if not (self.folder / "stream.json").exists():
                self.folder.mkdir(mode=0o700, exist_ok=True)
                write_private(self.folder / "stream.json", msgspec.json.encode(self.info))
            self._segments_made += 1
            segment = self.folder / f"{self._segments_made:010d}.frames"
            write_private(segment, b"")
            self._segment, self._segment_size = segment, 0
        records, entries = b"", []
        for data in encoded:
            records += _RECORD.pack(len(data), zlib.crc32(data)) + data
            offset = self._segment_size + len(records) - len(data)
            entries.append(_Entry(self._segment, offset, len(data), spooled_at=clock.now()))
        _append_and_sync(self._segment, records)
        self._segment_size += len(records)
        return entries

    def _hold_in_memory(self, encoded: list[bytes], error: OSError) -> list[_Entry]:
        size = sum(map(len, encoded))
        with self._lock:
            self._segment = None  # Its tail may be torn.
            if self._bytes_in_memory + size > MAX_BYTES_IN_MEMORY:
                raise HibalisError(f"the spool cannot be written ({error.strerror}) and memory is used up")
            if not self._bytes_in_memory:
                log.warning("the spool cannot be written (%s); frames wait in memory", error.strerror)
            self._bytes_in_memory += size
        return [_Entry(None, 0, len(data), data, spooled_at=clock.now()) for data in encoded]

    def _empty(self, segment: Path) -> None:
        if segment != self._segment:
            segment.unlink()
        elif not self._is_writing:  # Else it is emptied with the frame that is on its way in.
            os.truncate(segment, 0)
            self._segment_size = 0


class Spool:
    """One device's spool. Only one process at a time may hold it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._lock = lock_folder(folder, busy=f"the spool {folder} is in use: this device is already running")
        self.contacts = Contacts(folder)
        _held.add(folder.name)

    def close(self) -> None:
        _held.discard(self.folder.name)
        self._lock.close()

    def begin(self, channels: tuple[Channel, ...], speed: float = 1.0, age_s: float = 0.0) -> SpooledStream:
        """`age_s` is how long ago position 0 was taken."""
        began = clock.now() - age_s
        info = StreamInfo(
            format=FORMAT,
            key=secrets.token_hex(12),
            channels=channels,
            started_at=time.time() - age_s,
            speed=speed,
            boot=clock.boot(),
            began=began,
        )
        return SpooledStream(self.folder / f"{time.time_ns()}-{info.key}", info, began)

    def left_over(self) -> list[SpooledStream]:
        """The streams that an earlier run did not finish sending, oldest first."""
        return _recover(_stream_folders(self.folder))

    def idle_neighbours(self) -> list[Path]:
        """The spools of other tokens, except those that this process is using."""
        names = set(os.listdir(self.folder.parent)) - _held  # noqa: PTH208  A large room has hundreds.
        return [self.folder.parent / name for name in sorted(names) if _TOKEN_FOLDER.fullmatch(name)]

    def take_over(self, folder: Path) -> list[SpooledStream]:
        """Move here the streams of an earlier token of this device."""
        with contextlib.closing(Spool(folder)) as earlier:
            self.contacts.take_over(earlier.contacts)
            moved = [path.rename(self.folder / path.name) for path in _stream_folders(folder)]
        return _recover(moved)


def keys_of_device(folder: Path) -> list[str]:
    """Streams by which the server may know the device of this spool. Empty if nothing waits in it."""
    with contextlib.suppress(OSError):
        if waiting := [path.name.partition("-")[2] for path in _stream_folders(folder)]:
            return waiting + Contacts(folder).welcomed
    return []


def _stream_folders(folder: Path) -> list[Path]:
    found = (path.parent for path in folder.glob("[0-9]*/stream.json"))
    return sorted(path for path in found if _STREAM_FOLDER.fullmatch(path.name))


def _recover(folders: list[Path]) -> list[SpooledStream]:
    streams = []
    for folder in folders:
        try:
            info = msgspec.json.decode((folder / "stream.json").read_bytes(), type=StreamInfo)
        except (msgspec.DecodeError, OSError) as error:
            log.warning("%s cannot be read (%s); its frames are left where they are", folder, error)
            continue
        if info.format > FORMAT:
            raise HibalisError(f"{folder} was written by a later Hibalis; upgrade to send it")
        stream = SpooledStream(folder, info, info.began if info.is_of_this_boot else None)
        stream.recover()
        streams.append(stream)
    return streams


def _append_and_sync(segment: Path, records: bytes) -> None:
    """With a bare descriptor: a file object would more than double the calls to the system."""
    descriptor = os.open(segment, _APPENDING)
    try:
        while records:
            records = records[os.write(descriptor, records) :]
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _scan(segment: Path) -> Iterator[_Entry]:
    """A record that fails its check is passed over. At the end it is one that a crash cut short."""
    data = segment.read_bytes()
    offset = 0
    while offset + _RECORD.size <= len(data):
        length, checksum = _RECORD.unpack_from(data, offset)
        offset += _RECORD.size
        if length and offset + length <= len(data) and zlib.crc32(data[offset : offset + length]) == checksum:
            yield _Entry(segment, offset, length)
        elif offset + length < len(data) and length:
            log.warning("a damaged frame in %s is left out", segment)
        offset += length
