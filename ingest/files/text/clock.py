"""Parses a column of dates or times of day into seconds."""

import contextlib
import re
from datetime import UTC, date, datetime, timedelta

import numpy as np

from ....core.arrays import Array
from ....core.errors import HibalisError
from .arrow_arrays import Strings, arrow, as_numpy, as_scalar, compute

_EMPTY = as_scalar("")
_PATTERN = (
    r"(?i)^(?:(?P<date>\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}"
    r"|\d{1,4}\.?[- ]\pL{3,9}\.?[- ]\d{1,4}|\pL{3,9}\.? \d{1,2},? \d{4})[ t,]+)?"
    r"(?P<first>\d{1,4}):(?P<second>\d{1,2})(?::(?P<third>\d{1,2}))?(?:[.,](?P<fraction>\d{1,12}))?"
    r" ?(?P<half>[ap]m)? ?(?P<zone>z|utc|[-+]\d\d(?::?\d\d)?)?$"
)
_MONTHS = (
    *("jan|jän|ene|gen", "feb|f[eé]v", "m[aä]r|mrz|mrt", "apr|a[vb]r", "ma[yijg]|mei", "jun|juin|giu"),
    *("jul|juil|lug", "aug|ao[uû]|ago", "se[pt]", "o[cku]t|ott", "nov", "d[eéi][cz]"),
)
"""How the months' names begin in the main languages of western Europe."""
_DAY_S = 86400
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class Clock:
    """Parses a column of clock times. Call `add` with each block of the column, and then `finish`."""

    def __init__(self) -> None:
        self._seconds: list[Array] = []
        self._date_numbers: list[Array] = []
        self._dates: dict[str, int] = {}
        self._wrap_s = _DAY_S
        self._has_zone = False

    def add(self, cells: Strings, lines: Array) -> None:
        if len(cells) and re.match(r"\[|\d+ day", cells[0].as_py()):
            cells = _usually_spelled(cells)
        parts = compute.extract_regex(cells, _PATTERN)
        unread = as_numpy(parts.is_null())
        if len(wrong := np.flatnonzero(unread & as_numpy(compute.not_equal(cells, _EMPTY)))):
            raise HibalisError(
                f"line {lines[wrong[0]]}: {cells[int(wrong[0])].as_py()[:40]!r} is not a time "
                "like 2024-03-01 09:30:00.250 or 09:30:00.250"
            )
        fields = {
            field.name: part.fill_null(_EMPTY)
            for field, part in zip(parts.type, parts.flatten(), strict=True)
        }
        self._seconds.append(np.where(unread, np.nan, self._since_midnight_s(fields, unread)))
        dates = fields["date"].dictionary_encode()
        numbers = [self._dates.setdefault(text, len(self._dates)) for text in dates.dictionary.to_pylist()]
        self._date_numbers.append(np.array(numbers, np.int32)[as_numpy(dates.indices)])

    def finish(self) -> tuple[Array, datetime | None]:
        """Return the timestamps in seconds, and the start time if the dates are unambiguous."""
        seconds = np.concatenate(self._seconds)
        if not any(self._dates):
            known = np.isfinite(seconds)
            seconds[known] = np.unwrap(seconds[known], period=self._wrap_s)
            return seconds, None
        readings = _day_readings(list(self._dates))
        # Dates may be day first or month first. Take the order that makes the recording shortest.
        days = min(readings, key=lambda days: np.nanmax(days) - np.nanmin(days))
        seconds += days[np.concatenate(self._date_numbers)] * _DAY_S
        is_certain = all(np.array_equal(days, other, equal_nan=True) for other in readings)
        return seconds, moment(seconds[0], is_local=not self._has_zone) if is_certain else None

    def _since_midnight_s(self, fields: dict[str, Strings], unread: Array) -> Array:
        first, second, third = (_number("0", fields[name]) for name in ("first", "second", "third"))
        is_morning, is_afternoon = (
            as_numpy(compute.starts_with(fields["half"], c, ignore_case=True)) for c in "ap"
        )
        hours = np.where(is_morning | is_afternoon, first % 12 + 12 * is_afternoon, first)
        # A spreadsheet shows a time with a fraction as minutes and seconds alone.
        has_hours = as_numpy(compute.not_equal(fields["third"], _EMPTY)) | as_numpy(
            compute.not_equal(fields["date"], _EMPTY)
        )
        if not (has_hours | unread).all():
            self._wrap_s = 3600
        whole_s = np.where(has_hours, hours * 3600 + second * 60 + third, first * 60 + second)
        zones = fields["zone"].dictionary_encode()
        names = zones.dictionary.to_pylist()
        self._has_zone |= any(names)
        offsets_s = np.array([_offset_s(name) for name in names])[as_numpy(zones.indices)]
        return whole_s + _number("0.", fields["fraction"]) - offsets_s


def moment(unix_s: float, *, is_local: bool = False) -> datetime | None:
    """Convert Unix time to a datetime, or None if it is out of range.

    With `is_local`, the value is taken as a wall-clock time in this computer's time zone.
    """
    try:
        when = _EPOCH + timedelta(seconds=float(unix_s))
        return when.replace(tzinfo=None).astimezone() if is_local else when
    except (ValueError, OverflowError, OSError):
        return None


def _usually_spelled(cells: Strings) -> Strings:
    """Rewrites PhysioNet's "[09:30:00 01/03/2024]" with its date first, and pandas' "0 days 09:30:00" as a time."""
    cells = compute.replace_substring_regex(cells, r"^\[(\S+) ?(\S*)\]$", r"\2 \1")
    return compute.replace_substring_regex(cells, r"^(\d+ days?)? ", "")


def _number(prefix: str, digits: Strings) -> Array:
    return as_numpy(compute.binary_join_element_wise(as_scalar(prefix), digits, _EMPTY).cast(arrow.float64()))


def _offset_s(zone: str) -> int:
    if not zone.startswith(("+", "-")):
        return 0
    return (-1 if zone[0] == "-" else 1) * (int(zone[1:3]) * 3600 + int(zone[3:].lstrip(":") or 0) * 60)


def _day_readings(dates: list[str]) -> list[Array]:
    """Return the dates as days since 1970, once for each order (day first, month first) that is valid."""
    readings = []
    for is_day_first in (True, False):
        with contextlib.suppress(ValueError):
            readings.append(np.array([_day(text, is_day_first) if text else np.nan for text in dates]))
    if not readings:
        raise HibalisError(
            f"its dates, which begin with {dates[0]!r}, are not all real; write them as 2024-03-01"
        )
    return readings


def _day(text: str, is_day_first: bool) -> float:
    if name := re.search(r"[^\W\d]+", text):
        first, third = map(int, re.findall(r"\d+", text))
        second = [bool(re.match(start, name[0].lower())) for start in _MONTHS].index(True) + 1
        is_day_first = True
    else:
        first, second, third = map(int, re.split(r"[-/.]", text))
    if first > 31:
        year, month, day = first, second, third
    else:
        year = third if third > 99 else third + 2000
        day, month = (first, second) if is_day_first or "." in text else (second, first)
    return float((date(year, month, day) - _EPOCH.date()).days)
