"""A plain table: a column for each channel, and a time column or a given rate."""

import re
import unicodedata
from collections.abc import Iterator

import numpy as np

from ....core.channels import Kind, guess_kind
from ....core.errors import HibalisError
from ....core.signals import Signals
from .decoding import UNKNOWN_FORMAT
from .layout import is_value
from .sheet import NO_ROWS, Columns, Sheet, key_of
from .timing import find_timing, stamps_of

_TIME = re.compile(
    r"(unix|lsl|elapsed|epoch|local|utc|phone|sensor|device|system|host)*(t|ts|times?|timestamps?|datetime|date|clock|zeit|temps|tiempo|)"
    r"(in)?([mnuµμ]?s|[mu]?secs?|(milli|micro|nano)?seconds?|millis|micros|utc|unix)?"
)
_EVENT = re.compile(r"marker|event|label|annotation|comment|trigger|^(stim|notes?|tag)$")
_INDEX = re.compile(r"|unnamed\d+|index|row|sample(index|number|no)|counter")
_HEART_RATE = re.compile(r"(hr|heartrate|pulserate|herzfrequenz)(bpm)?|bpm")
_NAME_AND_UNIT = re.compile(r"(.*\S)\s*[(\[\uff08\uff3b【]([^()\[\]]{1,16})[)\]\uff09\uff3d】]")


def read(sheet: Sheet) -> Signals:
    if not sheet.layout.rows:
        has_header = len(sheet.keys) > 1 and _named_time_column(sheet) is not None
        raise HibalisError(
            NO_ROWS if has_header else f"{UNKNOWN_FORMAT}: it has no rows of numbers, so no signal"
        )
    time = time_column(sheet)
    others = [column for column in range(sheet.layout.width) if column != time]
    events = event_columns(sheet)
    values = [column for column in others if column not in events and _is_signal(sheet, column)]
    if not values:
        raise HibalisError(f"it holds no signal, or {UNKNOWN_FORMAT}: no column has samples")
    columns = sheet.read(values, time, events)
    stamps = stamps_of(sheet, columns, "" if time is None else _name(sheet, time))
    timing = find_timing(sheet, columns.values.shape[1], stamps)
    channels = [_channel(_name(sheet, column)) for column in values]
    if all(kind == "other" for _, kind, _ in channels):
        channels = [_as_heart_rate(*channel) for channel in channels]
    return timing.signals("table", channels, columns.values, events_in(columns))


def event_columns(sheet: Sheet) -> list[int]:
    return [column for column, key in enumerate(sheet.keys) if _EVENT.search(key)]


def events_in(columns: Columns, *, may_be_held: bool = True) -> Iterator[tuple[int, str]]:
    """Yield each event's row and text.

    With `may_be_held`, a label that repeats over consecutive rows is one event, at its first row.
    """
    for cells in columns.texts.values():
        previous = None
        for row, text in cells:
            if not may_be_held or previous != (row - 1, text):
                yield row, re.sub(r"^(-?\d+)[.,]0+$", r"\1", text)
            previous = (row, text)


def _name(sheet: Sheet, column: int) -> str:
    return (sheet.layout.names[column] if sheet.keys else "") or f"column {column + 1}"


def _channel(header: str) -> tuple[str, Kind, str]:
    if match := _NAME_AND_UNIT.fullmatch(header):
        name, unit = match[1], match[2].strip()
        if unicodedata.normalize("NFKC", unit) == "µV".upper():
            unit = "uV"
        return name, guess_kind(name, unit=unit), unit
    kind = guess_kind(header)
    return header, kind, "uV" if kind in ("eeg", "eog") else ""


def _as_heart_rate(name: str, kind: Kind, unit: str) -> tuple[str, Kind, str]:
    """Mark a channel as heart rate if its name says so.

    This is used only for files with no other known signal, such as a watch's. Beside a raw signal, a device's
    own heart rate is not analysed.
    """
    if _HEART_RATE.fullmatch(key_of(name)) or (key_of(name), key_of(unit)) == ("pulse", "bpm"):
        return name, "heart_rate", unit or "1/min"
    return name, kind, unit


def _is_time_name(header: str) -> bool:
    key = key_of(_channel(header)[0])
    return key not in ("", "in", "s", "local") and bool(_TIME.fullmatch(key))


def _is_signal(sheet: Sheet, column: int) -> bool:
    cells = sheet.first_cells(column)
    if sheet.holds_clock(column) or 2 * sum(map(is_value, cells)) < len(cells):
        sheet.warnings.append(f"{_name(sheet, column)[:40]!r} does not hold numbers and was left out")
        return False
    if not sheet.keys:
        return True
    key = sheet.keys[column]
    if _is_time_name(sheet.layout.names[column]) or (not key and not cells):
        return False
    return not ((_INDEX.fullmatch(key) or key == "sample") and _rises(cells))


def _holds_values(sheet: Sheet, column: int) -> bool:
    return any(map(is_value, sheet.first_cells(column)))


def _named_time_column(sheet: Sheet) -> int | None:
    named = [column for column, name in enumerate(sheet.layout.names) if _is_time_name(name)]
    return next((column for column in named if not sheet.layout.rows or _holds_values(sheet, column)), None)


def time_column(sheet: Sheet) -> int | None:
    if sheet.options.time_column is not None:
        return _chosen_column(sheet, sheet.options.time_column)
    if (named := _named_time_column(sheet)) is not None:
        return named
    clocks = [column for column in range(sheet.layout.width) if sheet.holds_clock(column)]
    if clocks:
        return clocks[0]
    if not sheet.keys and sheet.layout.width > 1 and _rises(sheet.first_cells(0)):
        sheet.warnings.append(
            "column 1 rises steadily and was taken for time; if not, give --time-column none"
        )
        return 0
    return None


def _chosen_column(sheet: Sheet, choice: str) -> int | None:
    if (named := sheet.find(choice)) is not None:
        return named
    if choice.lower() == "none":
        return None
    width = sheet.layout.width
    if choice.isdecimal() and 1 <= int(choice[:9]) <= width:
        return int(choice[:9]) - 1
    valid = ", ".join([*sheet.layout.names, f"1 to {width}", "none"])
    raise HibalisError(f"--time-column is {choice!r}; use one of: {valid}")


def _rises(cells: list[str]) -> bool:
    try:
        numbers = np.array([float(cell.replace(",", ".")) for cell in cells])
    except ValueError:
        return False
    return len(numbers) > 1 and numbers[-1] > numbers[0] and (numbers[1:] >= numbers[:-1]).mean() > 0.95
