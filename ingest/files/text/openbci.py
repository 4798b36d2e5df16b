"""Text from the OpenBCI GUI. Before version 5 it has no column names, and at first no time either."""

import re

from ....core.errors import HibalisError
from ....core.signals import Signals
from .sheet import NO_ROWS, Sheet
from .table import event_columns, events_in
from .timing import find_timing, lost_by_counter, stamps_of

_ACCELEROMETER_COLUMNS = 3
_GANGLION_CHANNELS = 4


def recognises(sheet: Sheet) -> bool:
    has_title = any("openbci raw" in line.lower() for line in sheet.layout.title)
    return has_title or {"sampleindex", "exgchannel0"} <= set(sheet.keys)


def read(sheet: Sheet) -> Signals:
    if not sheet.layout.rows:
        raise HibalisError(NO_ROWS)
    exg, time = _named_columns(sheet) if "exgchannel0" in sheet.keys else _unnamed_columns(sheet)
    columns = sheet.read([sheet.find("Sample Index") or 0, *exg], time, event_columns(sheet))
    # A Ganglion counts packets, in a way that depends on its firmware.
    lost = lost_by_counter(columns.values[0], 256) if len(exg) != _GANGLION_CHANNELS else None
    stamps = stamps_of(sheet, columns)
    timing = find_timing(sheet, columns.values.shape[1], stamps, _declared(sheet, "sample rate"), lost)
    return timing.signals(
        "openbci_gui",
        [(f"EXG Channel {number}", "eeg", "uV") for number in range(len(exg))],
        columns.values[1:],
        events_in(columns, may_be_held=False),
    )


def _declared(sheet: Sheet, what: str) -> float | None:
    match = re.search(rf"{what}\s*=\s*(\d{{1,9}}(\.\d+)?)", "\n".join(sheet.layout.title).lower())
    return float(match[1]) if match else None


def _named_columns(sheet: Sheet) -> tuple[list[int], int | None]:
    exg = [column for column, key in enumerate(sheet.keys) if key.startswith("exgchannel")]
    return exg, sheet.find("Timestamp", "Timestamp (Formatted)")


def _unnamed_columns(sheet: Sheet) -> tuple[list[int], int | None]:
    """Return the EXG columns and the time column of a file without a header.

    Its columns are a counter, the channels, acceleration, and perhaps a time of day and Unix milliseconds.
    """
    width = sheet.layout.width
    clock = next((column for column in range(width) if sheet.holds_clock(column)), None)
    ends_with_unix_time = any(re.fullmatch(r"\d{13}", cell) for cell in sheet.first_cells(width - 1))
    time = width - 1 if ends_with_unix_time else clock
    room = (clock or time or width) - 1
    fitting = (count for count in (16, 8, 4) if count + _ACCELEROMETER_COLUMNS <= room or count == room)
    count = int(_declared(sheet, "number of channels") or next(fitting, 0))
    if not 0 < count <= room:
        raise HibalisError(
            f"line {sheet.layout.first_line} has {width} cells, too few for its OpenBCI channels"
        )
    return list(range(1, count + 1)), time
