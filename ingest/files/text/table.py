"""A plain table: a column for each channel, and a time column or a given rate."""

import re
import unicodedata
from collections.abc import Iterator

import numpy as np

from ....core.arrays import Array
from ....core.channels import Channel, Kind, guess_kind
from ....core.errors import HibalisError
from ....core.signals import Signals
from ..options import Choose
from ..stamps import measured_rate
from .cells import COMMENT_AFTER_ROW
from .decoding import UNKNOWN_FORMAT
from .durations import without_time_unit
from .frequencies import mentioned_rate_hz, mentions, without_bracketed_frequency
from .layout import as_float, is_value
from .preamble import described_names
from .sheet import NO_ROWS, Columns, Sheet, key_of
from .timing import Stamps, Timing, find_timing, stamps_of

_TIME = re.compile(
    r"(unix|lsl|elapsed|epoch|local|utc|phone|sensor|device|system|host)*(t|ts|times?|timestamps?|datetime|date|clock|zeit|temps|tiempo|xvalue|)"
    r"(in)?([mnuµμ]?s|[mu]?secs?|(milli|micro|nano)?sec(ond)?s?|millis|micros|mins?|minutes?|hrs|hours?|utc|unix)?"
    r"|(elapsed)?time(in)?hr?"
)
_BOOKKEEPING = re.compile(
    r".*(timestamp(ms|us|ns|s)?|(packet|package|frame|sample|sequence|seq)(number|num|no|nr|id|index|count|counter))"
    r"|packet|frame|sampleinterval|counter|n?seq|sequence|datalength|datareliability|typetag|protocolversion|checksum|crc"
)
_EMOTIBIT_PULSE = ("PG", "PI", "PR")
_LONGEST_HOLD_S = 15
_EVENT = re.compile(r"marker|event|label|annotation|comment|trigger|^(stim|notes?|tag)$")
_INDEX = re.compile(r"|unnamed\d+|index|row|sample")
_HEART_RATE = re.compile(r"(hr|heartrate|pulserate|herzfrequenz)(bpm)?|bpm|beatspermin(ute)?")
_PULSE = ("pulse", "puls", "pr")
_FASTEST_RATE_SENT_HZ = 2
_NAME_AND_VOLTS = re.compile(r"(.*?\S)(?:\s*/\s*|_| in | )((?<=/ )V|(?<=/)V|[uµμm]V)")
_NUMBER_AND_UNIT = re.compile(r"[-+]?\d[\d.,]* ?([^\W\d]{1,4}|%)")
_NAME_AND_UNIT = re.compile(r"(.*\S)\s*[(\[\uff08\uff3b【]([^()\[\]]{1,16})[)\]\uff09\uff3d】]")


def read(sheet: Sheet, choose: Choose | None = None) -> Signals:
    """Reads all channels. `choose` only tells whether the user calls one a heart rate, whose times are read so."""
    if not sheet.layout.rows:
        has_header = len(sheet.keys) > 1 and _named_time_column(sheet) is not None
        raise HibalisError(
            NO_ROWS if has_header else f"{UNKNOWN_FORMAT}: it has no rows of numbers, so no signal"
        )
    layout = sheet.layout
    sheet.rename(described_names(layout.title, layout.names, layout.width, layout.separator))
    time = time_column(sheet)
    others = [column for column in range(sheet.layout.width) if column != time]
    events = [*event_columns(sheet), sheet.layout.width]
    values = [column for column in others if column not in events and _is_signal(sheet, column)]
    if not values:
        _check_has_no_units(sheet, others)
        raise HibalisError(f"it holds no signal, or {UNKNOWN_FORMAT}: no column has samples")
    if not (sheet.stated_rate_hz or sheet.options.rate_hz):
        _use_mentioned_rate(sheet, has_time=time is not None)
    channels = _channels(sheet, values)
    columns = sheet.read(values, time, events)
    named = tuple(Channel(*channel, 1.0) for channel in channels)
    has_heart_rate = any(
        own.kind == "heart_rate" for own in (*named, *(choose(named).values() if choose else ()))
    )
    usual_unit = _unit_of_slow_stamps(columns) if has_heart_rate else None
    stamps = stamps_of(sheet, columns, "" if time is None else _name(sheet, time), usual_unit)
    timing = find_timing(sheet, columns.values.shape[1], stamps, _trusted_rate_hz(sheet, stamps))
    if timing.rate_hz <= _FASTEST_RATE_SENT_HZ and not has_heart_rate:
        channels = [_as_slow_pulse(*channel) for channel in channels]
    if timing.rate_hz < 1 and (has_heart_rate or any(kind == "heart_rate" for _, kind, _ in channels)):
        return _once_a_second(timing, stamps, channels, columns)
    return timing.signals("table", channels, columns.values, events_in(columns))


def _check_has_no_units(sheet: Sheet, columns: list[int]) -> None:
    for cell in (cell for column in columns for cell in sheet.first_cells(column)[:1]):
        if _NUMBER_AND_UNIT.fullmatch(cell):
            raise HibalisError(
                f"line {sheet.layout.first_line}: {cell[:40]!r} is not a number; move its unit to the header"
            )


def _use_mentioned_rate(sheet: Sheet, *, has_time: bool) -> None:
    """Takes a rate that is mentioned without being called one. In doubt, a table that needs it is refused."""
    title, names = sheet.layout.title, sheet.layout.names
    sheet.stated_rate_hz = mentioned_rate_hz(title, names)
    if has_time:
        return
    if sheet.stated_rate_hz:
        sheet.warnings.append(
            f"the {sheet.stated_rate_hz:g} Hz that it mentions was taken for its rate; if not, give --rate"
        )
    elif seen := mentions(names) or mentions(title):
        raise HibalisError(
            f"it has no time column, and {', '.join(repr(text[:60]) for text in seen[:3])} may not mean its "
            "sampling rate; give --rate, or name the column with --time-column"
        )


def _channels(sheet: Sheet, columns: list[int]) -> list[tuple[str, Kind, str]]:
    channels = [_channel(_name(sheet, column)) for column in columns]
    names = [name for name in sheet.layout.names if name]
    # R numbers unnamed columns so, and they are no chest leads.
    if names == [f"V{number}" for number in range(1, len(names) + 1)]:
        return [(name, "other", "") for name, _, _ in channels]
    # EmotiBit's two-letter tags would mean other things in another file.
    if sheet.find("TypeTag") is not None:
        channels = [_tagged(name) for name, _, _ in channels]
    if all(kind == "other" for _, kind, _ in channels):
        return [_as_heart_rate(*channel) for channel in channels]
    return channels


def _tagged(tag: str) -> tuple[str, Kind, str]:
    return tag, "ppg" if tag.upper() in _EMOTIBIT_PULSE else "other", ""


def _trusted_rate_hz(sheet: Sheet, stamps: Stamps | None) -> float | None:
    """Returns the rate that the file states, unless its stamps show that it has been resampled since."""
    stated_hz = sheet.stated_rate_hz
    if stated_hz and stamps and abs((measured_rate(stamps.seconds) or stated_hz) / stated_hz - 1) > 0.1:
        sheet.warnings.append(f"it states {stated_hz:g} Hz, but was read by its time stamps, which disagree")
        return None
    return stated_hz


def _unit_of_slow_stamps(columns: Columns) -> str | None:
    """Returns seconds if a heart rate's stamps are a few apart, since no sensor sends one every few ms."""
    steps = np.diff(columns.stamps) if columns.stamps is not None else np.empty(0)
    steps = steps[steps > 0]
    if not len(steps) or np.median(steps) > 1e5:
        return None
    return "s" if np.median(steps) <= 120 else "ms"


def _once_a_second(
    timing: Timing, stamps: Stamps | None, channels: list[tuple[str, Kind, str]], columns: Columns
) -> Signals:
    """Holds each of a slow heart rate's values until the next, as the analysis needs one every second."""
    times_s = timing.positions / timing.rate_hz
    if stamps and np.isfinite(stamps.seconds).all() and (np.diff(stamps.seconds) >= 0).all():
        times_s = stamps.seconds - stamps.seconds[0]
    seconds = np.round(times_s).astype(np.int64)
    held_s = np.minimum(np.diff(seconds, append=seconds[-1] + 1), _LONGEST_HOLD_S)
    firsts: Array = np.cumsum(held_s) - held_s
    rows = np.repeat(np.arange(len(seconds)), held_s)
    positions = seconds[rows] + np.arange(len(rows)) - firsts[rows]
    events = [(int(firsts[row]), text) for row, text in events_in(columns)]
    return Timing(1.0, positions, timing.started_at).signals(
        "table", channels, columns.values[:, rows], events
    )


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
                yield row, _without_spelling(re.sub(COMMENT_AFTER_ROW, "", text))
            previous = (row, text)


def _without_spelling(event: str) -> str:
    """Writes a whole number plainly, so that "2.0" and "2.000e+00" are the event "2"."""
    if re.fullmatch(r"-?\d{1,12}[.,]\d+([eE][-+]?0?\d)?", event) and as_float(event).is_integer():
        return str(int(as_float(event)))
    return event


def _name(sheet: Sheet, column: int) -> str:
    return (sheet.layout.names[column] if sheet.keys else "") or f"column {column + 1}"


def _channel(header: str) -> tuple[str, Kind, str]:
    header = without_bracketed_frequency(header)
    if match := _NAME_AND_UNIT.fullmatch(header):
        name, unit = match[1], match[2].strip()
        if unicodedata.normalize("NFKC", unit) == "µV".upper():
            unit = "uV"
        return name, guess_kind(name, unit=unit), unit
    if match := _NAME_AND_VOLTS.fullmatch(header):
        return header, guess_kind(match[1], unit=match[2]), match[2]
    kind = guess_kind(header)
    return header, kind, "uV" if kind in ("eeg", "eog") else ""


def _as_heart_rate(name: str, kind: Kind, unit: str) -> tuple[str, Kind, str]:
    """Mark a channel as heart rate if its name says so.

    This is used only for files with no other known signal, such as a watch's. Beside a raw signal, a device's
    own heart rate is not analysed.
    """
    if _HEART_RATE.fullmatch(key_of(name)) or (key_of(name) in _PULSE and key_of(unit) in ("bpm", "1min")):
        return name, "heart_rate", unit or "1/min"
    return name, kind, unit


def _as_slow_pulse(name: str, kind: Kind, unit: str) -> tuple[str, Kind, str]:
    """Marks a slow column called Pulse as the heart rate that an oximeter means by it. No wave is sampled so slowly."""
    return (name, "heart_rate", unit or "1/min") if key_of(name) in _PULSE else (name, kind, unit)


def _is_time_name(header: str) -> bool:
    name, _, unit = _channel(header)
    key = key_of(name)
    if key == "min" and unit:  # It is a minimum.
        return False
    return key not in ("", "in", "s", "local") and bool(_TIME.fullmatch(key))


def _is_signal(sheet: Sheet, column: int) -> bool:
    cells = sheet.first_cells(column)
    if sheet.keys and _BOOKKEEPING.fullmatch(key_of(_channel(_name(sheet, column))[0])):
        return False
    if (
        sheet.holds_clock(column)
        or sheet.holds_durations(column)
        or 2 * sum(map(is_value, cells)) < len(cells)
    ):
        sheet.warnings.append(f"{_name(sheet, column)[:40]!r} does not hold numbers and was left out")
        return False
    if not sheet.keys:
        return True
    key = sheet.keys[column]
    if _is_time_name(sheet.layout.names[column]) or (not key and not cells):
        return False
    return not (_INDEX.fullmatch(key) and _rises(cells))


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
    stamped = [column for column, key in enumerate(sheet.keys) if "timestamp" in key]
    stamped += [column for column in range(sheet.layout.width) if sheet.holds_durations(column)]
    if rising := [column for column in stamped if _rises(sheet.first_cells(column))]:
        return rising[0]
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
        numbers = np.array([as_float(without_time_unit(cell)) for cell in cells])
    except ValueError:
        return False
    return len(numbers) > 1 and numbers[-1] > numbers[0] and (numbers[1:] >= numbers[:-1]).mean() > 0.95
