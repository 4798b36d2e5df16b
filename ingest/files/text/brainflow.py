"""Reads BrainFlow's text files.

They have a counter first, Unix time and a marker last, and do not name the board.
"""

import re
from typing import NamedTuple

import numpy as np

from ....core.arrays import Array
from ....core.errors import HibalisError
from ....core.signals import Signals
from .layout import as_float
from .sheet import Sheet
from .table import events_in
from .timing import Stamps, find_timing, lost_by_counter, stamps_of


class _Board(NamedTuple):
    width: int
    channels: int
    rate_hz: float
    has_byte_counter: bool = False


_BOARDS = {
    "cyton": _Board(24, 8, 250, has_byte_counter=True),
    "daisy": _Board(32, 16, 125, has_byte_counter=True),
    "ganglion": _Board(15, 4, 200),
    "synthetic": _Board(32, 16, 250, has_byte_counter=True),
    "muse": _Board(8, 4, 256),
    "muse-2016": _Board(7, 4, 256),
    "muse-athena": _Board(11, 4, 256),
}
_UNIX_SECONDS = re.compile(r"[12]\d{9}([.,]\d*)?|[12][.,]\d+e\+?0?9", re.IGNORECASE)
_LAST_GANGLION_EEG_PACKET = 200


def recognises(sheet: Sheet) -> bool:
    width = sheet.layout.width
    if sheet.options.board:
        return True
    if sheet.keys or width < 4 or sheet.options.time_column:
        return False
    stamps = sheet.first_cells(width - 2)
    return bool(stamps) and all(map(_UNIX_SECONDS.fullmatch, stamps[:3]))


def read(sheet: Sheet) -> Signals:
    name, width = _board_name(sheet), sheet.layout.width
    board = _BOARDS[name]
    columns = sheet.read(range(board.channels + 1), width - 2, [width - 1])
    values, stamps = columns.values, stamps_of(sheet, columns, unit="s")
    events = list(events_in(columns, may_be_held=False))
    if name == "ganglion":
        is_eeg = _ganglion_eeg_rows(sheet, values[0])
        values, stamps = values[:, is_eeg], stamps and Stamps(stamps.seconds[is_eeg], stamps.started_at)
        latest_sample = np.maximum(np.cumsum(is_eeg) - 1, 0)
        events = [(int(latest_sample[row]), text) for row, text in events]
    lost = lost_by_counter(values[0], 256) if board.has_byte_counter else None
    timing = find_timing(sheet, values.shape[1], stamps, board.rate_hz, lost)
    names = [f"column {number}" for number in range(1, board.channels + 1)]
    return timing.signals("brainflow", [(name, "eeg", "uV") for name in names], values[1:], events)


def _board_name(sheet: Sheet) -> str:
    width, chosen = sheet.layout.width, sheet.options.board
    if chosen and _BOARDS[chosen].width != width:
        raise HibalisError(
            f"--board {chosen} writes {_BOARDS[chosen].width} columns, but this file has {width}"
        )
    fitting = [name for name, board in _BOARDS.items() if board.width == width and chosen in (None, name)]
    if not fitting:
        raise HibalisError(
            f"it looks like BrainFlow's, but no known board writes {width} columns; "
            f"read it as a table with --time-column {width - 1}"
        )
    return fitting[0] if len(fitting) == 1 else _daisy_or_synthetic(sheet)


def _daisy_or_synthetic(sheet: Sheet) -> str:
    """Tell two 32-column boards apart.

    A Daisy takes two packets for each sample, so its counter goes up in twos.
    """
    numbers = (re.match(r"\d{1,3}([.,]\d*)?([eE][-+]?0?\d)?", cell) for cell in sheet.first_cells(0))
    counts = [round(as_float(number[0])) for number in numbers if number]
    steps = np.diff(counts) % 256
    for name, step in (("daisy", 2), ("synthetic", 1)):
        if 2 * np.count_nonzero(steps == step) > len(steps):
            return name
    raise HibalisError("its 32 columns fit two boards; say --board daisy or --board synthetic")


def _ganglion_eeg_rows(sheet: Sheet, counter: Array) -> Array:
    is_eeg = ~(counter > _LAST_GANGLION_EEG_PACKET)
    others = int(np.count_nonzero(~is_eeg))
    if not is_eeg.any():
        raise HibalisError("it holds no signal, only impedance readings")
    if others:
        sheet.warnings.append(
            f"{others} of {len(counter)} rows are impedance readings, not EEG, and were left out"
        )
    return is_eeg
