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
from ...core.files import lock_folder, sync_to_disk, write_private
from ...core.frames import Frame
from ...core.wire import encode_frame
from .. import clock
from .contacts import Contacts

log = logging.getLogger(__name__)

FORMAT = 1
SEGMENT_BYTES = 2**20
MAX_BYTES_IN_MEMORY = 64 * 2**20
"""The most that waits in memory while the disk is full: about three hours of a sensor chair's signal."""
DATE_FILE = "began.txt"
"""A file in a stream's folder, in which a user can state when the stream began."""
_RECORD = struct.Struct("<II")
_TOKEN_FOLDER = re.compile(r"[0-9a-f]{16}")
_STREAM_FOLDER = re.compile(r"\d+-[0-9a-f]{24}")
_SEGMENTS = "[0-9]" * 10 + ".frames"
_APPENDING = os.O_WRONLY | os.O_APPEND | getattr(os, "O_BINARY", 0)
_held: set[str] = set()
"""The names of the spools that this process has open."""


class StreamInfo(msgspec.Struct, frozen=True):
    """The contents of a stream's stream.json."""

    format: int
    key: str
    channels: tuple[Channel, ...]
    started_at: float
    speed: float
    boot: str = ""
    began: float | None = None
    """The start as a `clock.now` time of that boot. `started_at` is by the wall clock, which may be wrong."""

    @property
    def is_of_this_boot(self) -> bool:
        if self.began is None or self.boot != clock.boot() or self.began > clock.now():
            return False
        # Without a boot id, two clocks that have kept in step show that there was no reboot.
        return bool(self.boot) or clock.agrees_with(self.started_at - self.began)


class _Entry(NamedTuple):
    """Where a waiting frame is: in a segment file, or in memory."""

    segment: Path | None
    offset: int
    length: int
    in_memory: bytes = b""
    spooled_at: float = 0.0


class SpooledStream:
    """The queue of one stream's unacknowledged frames.

    One thread appends, and another reads and acknowledges. Frames are numbered from 0 in each process.
    """

    def __init__(self, folder: Path, info: StreamInfo, began: float | None) -> None:
        self.info = info
        self.began = began
        """The `clock.now` time at which position 0 was sampled, or None while that is unknown."""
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
        """A copy of the newest frame.

        It is nearly always the next to be sent, so this saves reading the disk.
        """

    @property
    def waiting(self) -> int:
        return len(self._entries)

    @property
    def longest_wait_s(self) -> float:
        """How long the oldest unacknowledged frame has waited since this process spooled it."""
        with self._lock:
            if not self._entries:
                return 0.0
            return clock.now() - self._entries[0].spooled_at

    def append(self, *frames: Frame) -> None:
        """Write frames to disk and sync them, so that they survive a power cut.

        If the disk refuses them, they wait in memory.
        """
        encoded = [encode_frame(0, frame) for frame in frames]
        with self._lock:
            self._is_writing = True
            if self._segment_size >= SEGMENT_BYTES:
                self._segment = None
        try:
            entries = self._write(
                encoded
            )  # The lock is not held, or one slow sync would hold up a room's sending.
        except OSError as error:
            entries = self._hold_in_memory(encoded, error)
        with self._lock:
            self._entries.extend(entries)
            self._newest = encoded[-1]
            self._is_writing = False

    def read(self, first: int, limit: int) -> list[bytes]:
        """Return up to `limit` wire frames from number `first` on, each with its number as its sequence
        number.
        """
        with self._lock:
            start = first - self.first_waiting
            frames = [self._load(entry) for entry in islice(self._entries, start, start + limit)]
        return [(first + i).to_bytes(4, "little") + frame[4:] for i, frame in enumerate(frames)]

    def acknowledge(self, number: int) -> None:
        """Drop the frames up to and including `number`, and free the segments that they leave empty."""
        with self._lock, contextlib.suppress(OSError):
            while self._entries and self.first_waiting <= number:
                entry = self._entries.popleft()
                self.first_waiting += 1
                self._bytes_in_memory -= len(entry.in_memory)
                if entry.segment and not (self._entries and self._entries[0].segment == entry.segment):
                    self._empty(entry.segment)

    def remove(self) -> None:
        """Delete the stream's files, and its folder unless that holds files that the spool did not make."""
        with contextlib.suppress(OSError):
            for pattern in (_SEGMENTS, f"{_SEGMENTS}.new", DATE_FILE, "stream.json.new", "stream.json"):
                for path in self.folder.glob(pattern):
                    path.unlink()
            self.folder.rmdir()

    def set_aside(self) -> Path:
        """Rename the stream's folder so that its frames are kept but never sent again, and return the new
        path.
        """
        target = self.folder.with_name(f"refused-{self.folder.name}")
        with contextlib.suppress(OSError):
            self.folder.rename(target)
        return target

    def recover(self) -> None:
        """Queue the frames that an earlier run left on disk."""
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
            self._segment = None  # The segment may end in a partial record, so start a new one.
            if self._bytes_in_memory + size > MAX_BYTES_IN_MEMORY:
                raise HibalisError(f"the spool cannot be written ({error.strerror}) and memory is used up")
            if not self._bytes_in_memory:
                log.warning("the spool cannot be written (%s); frames wait in memory", error.strerror)
            self._bytes_in_memory += size
        return [_Entry(None, 0, len(data), data, spooled_at=clock.now()) for data in encoded]

    def _empty(self, segment: Path) -> None:
        if segment != self._segment:
            segment.unlink()
        elif not self._is_writing:  # During a write, it is emptied later, when that frame is acknowledged.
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
        """Start a new stream. `age_s` is how long ago position 0 was sampled."""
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
        """Return the streams that an earlier run did not finish sending, oldest first."""
        return _recover(_stream_folders(self.folder))

    def idle_neighbours(self) -> list[Path]:
        """Return the spool folders of other tokens, except those that this process is using."""
        names = set(os.listdir(self.folder.parent)) - _held  # noqa: PTH208  A large room has hundreds.
        return [self.folder.parent / name for name in sorted(names) if _TOKEN_FOLDER.fullmatch(name)]

    def take_over(self, folder: Path) -> list[SpooledStream]:
        """Move the streams of an earlier token of this device into this spool, and return them."""
        with contextlib.closing(Spool(folder)) as earlier:
            self.contacts.take_over(earlier.contacts)
            moved = [path.rename(self.folder / path.name) for path in _stream_folders(folder)]
        return _recover(moved)


def keys_of_device(folder: Path) -> list[str]:
    """Return stream keys by which the server may recognise this spool's device, or none if nothing waits in
    it.
    """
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
    """Append and fsync through a bare descriptor, as a file object would more than double the system calls."""
    descriptor = os.open(segment, _APPENDING)
    try:
        while records:
            records = records[os.write(descriptor, records) :]
        sync_to_disk(descriptor)
    finally:
        os.close(descriptor)


def _scan(segment: Path) -> Iterator[_Entry]:
    """Yield a segment's records, skipping those that fail their checksum.

    A bad record at the end was cut short by a crash, and is not logged.
    """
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
