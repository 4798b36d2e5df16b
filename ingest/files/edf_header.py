"""Reads the header of an EDF or BDF file leniently, because strict readers refuse too many real files."""

import re
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from ...core.errors import HibalisError
from .limits import check_channel_count

_FIELD_BYTES = (16, 80, 8, 8, 8, 8, 8, 80, 8)


class SignalHeader(NamedTuple):
    label: str
    transducer: str
    unit: str
    scale: tuple[float, float] | None
    """The gain and offset from counts to the unit."""
    place: slice
    """Where the signal's bytes lie in each record."""
    samples_per_record: int

    @property
    def is_annotations(self) -> bool:
        return self.label.lower().endswith("df annotations")


class Header(NamedTuple):
    is_bdf: bool
    is_interrupted: bool
    size: int
    record_bytes: int
    record_s: float
    records: int
    claimed_records: int
    signals: list[SignalHeader]
    started_at: datetime | None


def decoded(text: bytes) -> str:
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("cp1252", "replace")


def read_header(path: Path) -> Header:
    """Read and validate the header, so that no memory is allocated from sizes that are wrong."""
    with path.open("rb") as file:
        fixed = file.read(256)
        count = int(_number(fixed[252:256]))
        check_channel_count(count - 1)
        table = file.read(256 * max(count, 0))
    size = 256 * (count + 1)
    if count < 1 or len(table) < 256 * count or _number(fixed[184:192]) != size:
        raise HibalisError(f"its header is cut short or damaged: it claims {count} signals")
    is_bdf = fixed[0] == 0xFF
    signals = _signals(table, count, sample_bytes=3 if is_bdf else 2)
    record_bytes, record_s = signals[-1].place.stop, _number(fixed[244:252])
    if min(signal.samples_per_record for signal in signals) < 0 or not record_bytes:
        raise HibalisError("its header is damaged: a record holds no samples")
    if not record_s > 0 and not all(signal.is_annotations for signal in signals):
        raise HibalisError("its header is damaged: a record has no duration")
    claimed = int(_number(_text(fixed[236:244]).encode() or b"-1"))
    records = (path.stat().st_size - size) // record_bytes
    if not records:
        raise HibalisError(f"it holds no signal: the header claims {claimed} records, and not one is whole")
    return Header(
        is_bdf=is_bdf,
        is_interrupted=fixed[192:197] in (b"EDF+D", b"BDF+D"),
        size=size,
        record_bytes=record_bytes,
        record_s=record_s,
        records=records,
        claimed_records=claimed,
        signals=signals,
        started_at=_start(fixed),
    )


def _text(field: bytes) -> str:
    return decoded(field.lstrip(b"\0 ").partition(b"\0")[0]).strip()


def _number(field: bytes) -> float:
    return float(_text(field).replace(",", "."))


def _signals(table: bytes, count: int, sample_bytes: int) -> list[SignalHeader]:
    columns, start = [], 0
    for width in _FIELD_BYTES:
        columns.append([table[start + width * index :][:width] for index in range(count)])
        start += width * count
    signals, start = [], 0
    for label, transducer, unit, *limits, _, length in zip(*columns, strict=True):
        samples = int(_number(length))
        place = slice(start, start + samples * sample_bytes)
        signals.append(
            SignalHeader(_text(label), _text(transducer), _unit(unit), _scale(limits), place, samples)
        )
        start = place.stop
    return signals


def _unit(field: bytes) -> str:
    """Decode a unit, spelling µ as u.

    The standard demands ASCII, but real files have µ in UTF-8, Latin-1, Shift JIS and the DOS code page.
    """
    return re.sub("[µμ]", "u", _text(re.sub(rb"^(\x83\xca|\xe6)(?=V)", b"u", field)))


def _scale(limits: list[bytes]) -> tuple[float, float] | None:
    try:
        low, high, low_count, high_count = map(_number, limits)
        gain = (high - low) / (high_count - low_count)
    except (ValueError, ZeroDivisionError):
        return None
    if not 0 < abs(gain) < 1e30:
        return None
    return gain, high / gain - high_count


def _start(fixed: bytes) -> datetime | None:
    """Return the start of the recording, or None if it is anonymised or invalid."""
    recording = _text(fixed[88:168])
    if recording.split()[:2] == ["Startdate", "X"]:
        return None
    try:
        day, month, year = map(int, re.findall(rb"\d+", fixed[168:176]))
        hour, minute, second = map(int, re.findall(rb"\d+", fixed[176:184]))
        if whole_year := re.match(r"Startdate \d+-\w+-(\d{4})", recording):
            year = int(whole_year[1])
        elif year < 100:
            year = 1985 + (year - 85) % 100
        return datetime(year, month, day, hour, minute, second)  # noqa: DTZ001  EDF names no zone.
    except ValueError:
        return None
