"""Reads recordings from files, whose format is recognised by their content."""

import gzip
import re
import tempfile
import zipfile
import zlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import IO

import msgspec

from ...core.channels import MAX_NAME_LENGTH, Channel, check_rate
from ...core.errors import HibalisError
from ...core.signals import Signals
from . import capture, edf, parquet, with_mne, xdf
from .limits import MAX_FILE_BYTES, MAX_SPAN_S, check_channel_count, check_size
from .options import ReadOptions
from .text import read_text
from .units import with_plausible_units

__all__ = ["ReadOptions", "read_file"]

Choice = str | Sequence[str] | None
"""A choice of channels in the form that `Signals.pick` takes. None means all channels."""

_HEAD_BYTES = 8192
_CHOOSING_READERS = ((edf.recognises, edf.read), (xdf.recognises, xdf.read))
_BINARY_READERS = (
    (parquet.recognises, parquet.read),
    (capture.recognises, capture.read),
)
_WFDB = (
    "it is part of a WFDB record, which Hibalis does not read; install the wfdb package, "
    "make an EDF file with wfdb.io.convert.wfdb_to_edf, and read that"
)
_CLUTTER = re.compile(r"^__MACOSX/|(^|/)(\.[^/]*|Thumbs\.db)$")
_ARCHIVE_ERRORS = (
    zipfile.BadZipFile,
    gzip.BadGzipFile,
    zlib.error,
    EOFError,
    NotImplementedError,
    RuntimeError,
)


def read_file(
    path: str | Path,
    options: ReadOptions | None = None,
    *,
    channels: Choice = None,
    in_bids: bool = False,
    max_unpacked_bytes: int | None = None,
) -> Signals:
    """Read a recording in any supported format, which may be in a zip or gzip archive.

    Raises HibalisError, naming the file and the cause, if it cannot be read correctly.
    """
    unpack_up_to = min(max_unpacked_bytes or MAX_FILE_BYTES, MAX_FILE_BYTES)
    try:
        signals = _checked(
            _read_any(Path(path), options or ReadOptions(), channels, unpack_up_to, in_bids=in_bids)
        )
        return with_plausible_units(signals if channels is None else signals.pick(channels))
    except OSError as error:
        raise HibalisError(f"{path}: {error.strerror or error}") from None
    except HibalisError as error:
        raise HibalisError(f"{path}: {error}") from None


def _read_any(
    path: Path, options: ReadOptions, choice: Choice, unpack_up_to: int, *, in_bids: bool
) -> Signals:
    """Read with our own readers, and fall back on MNE for the formats that it knows."""
    if in_bids:
        return with_mne.read_in_bids(path, options)
    try:
        return _read(path, options, choice, unpack_up_to=unpack_up_to)
    except HibalisError as refusal:
        if path.is_file() and path.with_suffix(".hea").is_file() and path.suffix.lower() in (".dat", ".atr"):
            raise HibalisError(_WFDB) from None
        if not with_mne.recognises(path) or not (path.is_file() or path.is_dir()):
            raise
        return with_mne.read(path, options, refusal=refusal)


def _read(path: Path, options: ReadOptions, choice: Choice, *, unpack_up_to: int) -> Signals:
    if path.exists() and not path.is_file():
        raise HibalisError("it is a folder or a device, not a file")
    check_size(path.stat().st_size)
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
        if not head:
            raise HibalisError("the file is empty")
        if path.suffix.lower() == ".hea":
            raise HibalisError(_WFDB)
        if head.startswith((b"PK\x03\x04", b"PK\x05\x06", b"\x1f\x8b")):
            if not unpack_up_to:
                raise HibalisError("it is an archive within an archive; unpack it first")
            return _read_packed(path, options, choice, unpack_up_to, is_zip=head.startswith(b"PK"))
        if options.stream is not None and not xdf.recognises(head):
            raise HibalisError("--stream is for XDF files, and this is none")
        for recognises, read in _CHOOSING_READERS:
            if recognises(head):
                return read(path, options, partial(_chosen, choice))
        for recognises, read in _BINARY_READERS:
            if recognises(head):
                return read(path, options)
        file.seek(0)
        return read_text(file, options, partial(_chosen, choice))


def _chosen(choice: Choice, channels: tuple[Channel, ...]) -> dict[int, Channel]:
    """Return the chosen channels, keyed by their index in the file."""
    named = _named_apart(channels)
    if choice is None:
        return dict(enumerate(named))
    names = [channel.name for channel in named]
    return {names.index(channel.name): channel for channel in Signals(named, []).pick(choice).channels}


def _read_packed(path: Path, options: ReadOptions, choice: Choice, limit: int, *, is_zip: bool) -> Signals:
    with tempfile.TemporaryDirectory(prefix="hibalis-") as folder:
        unpacked = Path(folder) / "unpacked"
        try:
            if is_zip:
                with zipfile.ZipFile(path) as archive, archive.open(_only_member(archive, limit)) as member:
                    _copy(member, unpacked, limit)
            else:
                with gzip.open(path) as member:
                    _copy(member, unpacked, limit)  # pyright: ignore[reportArgumentType]
        except (*_ARCHIVE_ERRORS, ValueError) as error:
            raise HibalisError(f"the archive cannot be unpacked: {error}") from None
        return _read(unpacked, options, choice, unpack_up_to=0)


def _only_member(archive: zipfile.ZipFile, limit: int) -> zipfile.ZipInfo:
    members = [
        member
        for member in archive.infolist()
        if not member.is_dir() and not _CLUTTER.search(member.filename)
    ]
    if any(member.filename in ("[Content_Types].xml", "mimetype") for member in members):
        raise HibalisError("it is a spreadsheet or a document; save the signal as CSV")
    if len(members) != 1:
        raise HibalisError(f"the zip holds {len(members)} files, not one; unpack it and name the one to read")
    check_size(members[0].file_size, "unpacked, it", limit)
    return members[0]


def _copy(source: IO[bytes], target: Path, limit: int) -> None:
    """Unpack `source` into `target`, stopping at `limit` bytes, since an archive may misstate its size."""
    with target.open("wb") as file:
        while piece := source.read(2**20):
            file.write(piece)
            if file.tell() > limit:
                raise HibalisError(f"unpacked, it is over the limit of {limit / 2**30:.2g} GiB")


def _checked(signals: Signals) -> Signals:
    if not any(run.samples.size for run in signals.runs):
        raise HibalisError(
            "it holds no signal" + (", only annotations" if signals.marks else ": there are no samples")
        )
    check_channel_count(len(signals.channels))
    for channel in signals.channels:
        check_rate(channel.name, channel.rate_hz)
    if signals.duration_s > MAX_SPAN_S:
        raise HibalisError(f"its times span {signals.duration_s / 86400:.0f} days; the limit is a year")
    return replace(signals, channels=_named_apart(signals.channels))


def _named_apart(channels: tuple[Channel, ...]) -> tuple[Channel, ...]:
    """Make the channel names printable, short enough and unique: a second "Other" becomes "Other 2"."""
    uses: Counter[str] = Counter()
    named = []
    for number, channel in enumerate(channels, 1):
        name = stem = _printable(channel.name) or f"Channel {number}"
        while uses[name]:
            uses[stem] += 1
            name = f"{stem} {uses[stem]}"
        uses[name] += 1
        named.append(msgspec.structs.replace(channel, name=name, unit=_printable(channel.unit)))
    return tuple(named)


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text).strip()[: MAX_NAME_LENGTH - 4]
