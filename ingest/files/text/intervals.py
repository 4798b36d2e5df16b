"""Reads inter-beat intervals: one on each line, a chest-strap logger's table, or Empatica's IBI.csv."""

import re
from dataclasses import replace
from datetime import datetime

import numpy as np

from ....core import beat_intervals
from ....core.arrays import Array
from ....core.channels import guess_kind
from ....core.errors import HibalisError
from ....core.formats.numbers import thousands_mark
from ....core.signals import Signals
from ..options import SECONDS_PER_UNIT, USUAL_TIME_UNITS
from . import table
from .beat_likeness import FEWEST_UNNAMED, INTERVAL_NAME, NUMBER, look_like_beats, ms_per_unit, numbers_in
from .clock import moment
from .durations import without_time_unit
from .layout import BLANKS, is_value, split
from .sheet import Sheet

_NO_NAME = re.compile(r"|x|V1|0|values?|.*[:=].*|\[.*\]")
"""What R and pandas call a column that has no name, and the last line of a title that passes for one."""
_LONGEST_MS = 3_600_000
_EXACT_S = 0.02
"""Timestamps whose differences match the intervals this closely are beat times, not arrival times."""
_LATE_S = 1.5
"""A strap sends about once a second, so a lasting lag above this means that beats were lost."""


def recognises(sheet: Sheet) -> bool:
    if sheet.options.rate_hz is not None or not sheet.layout.rows:
        return False
    if _empatica_start(sheet) is not None:
        return True
    if any(guess_kind(name) != "other" for name in sheet.layout.names):
        return False
    if (column := _interval_column(sheet)) is None:
        return _are_beats_below_other_text(sheet)
    first = numbers_in(_ungrouped(sheet.first_cells(column), sheet))
    return not first.any() or ms_per_unit(first) is not None


def read(sheet: Sheet) -> Signals:
    start = _empatica_start(sheet)
    if start is not None:
        return _read_empatica(sheet, start)
    if (column := _interval_column(sheet)) is None:
        line, text = [(line, text) for line, text in enumerate(sheet.layout.title, 1) if text.strip()][-1]
        raise HibalisError(
            f"line {line}: {text.strip()[:40]!r} is no beat interval, but those below it seem to be; "
            "correct it or write RR there, or give --rate if they are samples"
        )
    is_named = _named_column(sheet) is not None
    time = table.time_column(sheet)
    columns = sheet.read([], None if time == column else time, [column])
    texts = dict(columns.texts[column])
    cells = zip(texts, _ungrouped(list(texts.values()), sheet), strict=True)
    found = [(row, value) for row, cell in cells for value in _intervals_in(cell, sheet, row)]
    rows, values = np.array([(row, value) for row, value in found if value > 0]).reshape(-1, 2).T
    scale = ms_per_unit(values)
    if scale is None or not (is_named or look_like_beats(values)):
        return table.read(sheet)
    if not is_named:
        sheet.warnings.append("its numbers were taken for beat intervals; if they are samples, give --rate")
    intervals_ms = values * scale
    if intervals_ms.max() > _LONGEST_MS:
        raise HibalisError(f"{values.max():g} is too long for the interval between two beats")
    if columns.stamps is None:
        return _signals(np.cumsum(intervals_ms) / 1000, intervals_ms, None)
    stamps = columns.stamps[rows.astype(int)]
    if not columns.is_clock:
        stamps = stamps * _seconds_per_stamp(sheet, stamps, intervals_ms)
    return _signals(_ends_s(stamps, intervals_ms), intervals_ms, columns.started_at)


def _signals(ends_s: Array, intervals_ms: Array, started_at: datetime | None) -> Signals:
    runs = beat_intervals.runs_of_beats(ends_s, intervals_ms)
    return Signals((beat_intervals.CHANNEL,), runs, "beat_intervals", started_at=started_at)


def _named_column(sheet: Sheet) -> int | None:
    return next((column for column, key in enumerate(sheet.keys) if INTERVAL_NAME.fullmatch(key)), None)


def _interval_column(sheet: Sheet) -> int | None:
    if (named := _named_column(sheet)) is not None:
        return named
    layout = sheet.layout
    is_below_a_title = bool(layout.title) and not layout.title[-1].strip(" \t,;")
    if sheet.keys and (
        sheet.stated_rate_hz or not (is_below_a_title or all(map(_NO_NAME.fullmatch, layout.names)))
    ):
        return None
    if layout.width == 2 and set(sheet.first_cells(1)) in (
        {"ms"},
        {"s"},
    ):  # Each number has its unit after it.
        return 0
    has_row_numbers = layout.width == 2 and layout.names[:1] == [""]
    if layout.width == 1 or has_row_numbers:
        return layout.width - 1
    if sheet.layout.width == 2 and _are_times_and_their_differences(sheet):
        return 1
    return None


def _are_beats_below_other_text(sheet: Sheet) -> bool:
    """Tells whether a lone column looks like intervals, although its first line is damaged or names something else."""
    if sheet.layout.width != 1 or not sheet.keys or sheet.stated_rate_hz:
        return False
    values = numbers_in(sheet.first_cells(0))
    return ms_per_unit(values) is not None and look_like_beats(values[values > 0])


def _are_times_and_their_differences(sheet: Sheet) -> bool:
    times, intervals = (numbers_in(sheet.first_cells(column)) for column in (0, 1))
    if len(times) != len(intervals) or len(times) < FEWEST_UNNAMED or not intervals.all():
        return False
    ratios = np.diff(times) / intervals[1:]
    return any(np.median(np.abs(ratios / scale - 1)) < 0.01 for scale in (1, 1e-3)) and np.ptp(intervals) > 0


def _ungrouped(cells: list[str], sheet: Sheet) -> list[str]:
    """Removes the mark after a thousand, as in "1 124". Those can't be two intervals, since none lasts 1 ms."""
    marks = " '’" + ("." if sheet.layout.has_decimal_comma else ",") * sheet.layout.has_thousands
    marks += thousands_mark(cells) or ""
    return [re.sub(rf"(?<![\d.,])([1-9])[{marks}](\d{{3}})(?!\d)", r"\1\2", cell) for cell in cells]


def _intervals_in(cell: str, sheet: Sheet, row: int) -> list[float]:
    """Parse the intervals in a cell. A logger that writes one row per packet may put several in one cell."""
    if cell.lower() in BLANKS:
        return []
    cell = without_time_unit(cell)
    if sheet.layout.has_decimal_comma:
        cell = cell.replace(",", ".")
    try:
        return [float(part) for part in re.split(r"[\s,;|/\[\]]+", cell) if part.lower() not in BLANKS]
    except ValueError:
        raise HibalisError(
            f"row {row + 1}: {cell[:40]!r} is no beat interval; correct it or leave it empty"
        ) from None


def _seconds_per_stamp(sheet: Sheet, stamps: Array, intervals_ms: Array) -> float:
    if sheet.options.time_unit:
        return SECONDS_PER_UNIT[sheet.options.time_unit]
    span, expected_s = np.nanmax(stamps) - np.nanmin(stamps), intervals_ms.sum() / 1000
    return min(USUAL_TIME_UNITS.values(), key=lambda unit: abs(np.log(max(span, 1e-9) * unit / expected_s)))


def _ends_s(stamps_s: Array, intervals_ms: Array) -> Array:
    """Return the time at which each interval ends.

    Times are the running sum of the intervals, and the timestamps only add the gaps where beats were lost.
    """
    counted_s = np.cumsum(intervals_ms) / 1000
    if not np.isfinite(stamps_s).any():
        return counted_s
    known = np.flatnonzero(np.isfinite(stamps_s))
    late_s = np.interp(np.arange(len(counted_s)), known, (stamps_s - counted_s)[known])
    if late_s[-1] - late_s[0] < -max(5, 0.1 * counted_s[-1]):
        raise HibalisError("its intervals add up to more than its times span; it needs each beat just once")
    are_exact = len(late_s) > 1 and np.median(np.abs(np.diff(late_s))) < _EXACT_S
    tolerance_s = 10 * _EXACT_S if are_exact else _LATE_S
    least_late_s = np.minimum.accumulate(late_s[::-1])[::-1]
    lost_s, level_s = np.zeros(len(late_s)), least_late_s[0]
    for beat, own_s in enumerate(least_late_s.tolist()):
        if own_s - level_s > tolerance_s:
            level_s = own_s
        lost_s[beat] = level_s - least_late_s[0]
    return counted_s + lost_s


def _empatica_start(sheet: Sheet) -> float | None:
    """Return the start in Unix time if the first line is that of Empatica's IBI.csv, and otherwise None."""
    above = [split(line, sheet.layout.separator) for line in sheet.layout.title if line.strip()]
    first = next(iter([*above, *sheet.layout.rows]))
    if len(first) == 2 and first[1].upper() == "IBI" and is_value(first[0]) and NUMBER.fullmatch(first[0]):
        return float(first[0].replace(",", "."))
    return None


def _read_empatica(sheet: Sheet, start: float) -> Signals:
    if sheet.layout.rows[0][1].upper() == "IBI":
        sheet.layout = replace(
            sheet.layout, first_line=sheet.layout.first_line + 1, rows=sheet.layout.rows[1:]
        )
    columns = sheet.read([1], 0)
    assert columns.stamps is not None
    ends_s, intervals_ms = columns.stamps, 1000 * columns.values[0].astype(float)
    kept = (ends_s >= 0) & (intervals_ms > 0)
    if not kept.any() or (np.diff(ends_s[kept]) <= 0).any() or intervals_ms[kept].max() > _LONGEST_MS:
        raise HibalisError("its rows should each be a beat's time, rising, and its interval, both in seconds")
    return _signals(ends_s[kept], intervals_ms[kept], moment(start))
