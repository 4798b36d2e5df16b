"""Reads NeuroSky MindWave logs: one raw sample per row, a list of samples per second, or only the headset's
scores.
"""

import numpy as np

from ....core.arrays import Array
from ....core.errors import HibalisError
from ....core.signals import Signals
from ...drivers.thinkgear import MICROVOLTS_PER_COUNT, RATE_HZ
from .sheet import Sheet
from .table import event_columns, events_in
from .timing import Stamps, find_timing, stamps_of

_FORMAT = "mindwave_csv"
_TIMES = ("timestampMs", "time", "timestamp")


def recognises(sheet: Sheet) -> bool:
    has_scores = {"attention", "meditation"} <= set(sheet.keys)
    return has_scores and sheet.find("eegRawValue", "raw_data", "lowAlpha") is not None


def read(sheet: Sheet) -> Signals:
    time = sheet.find(*_TIMES)
    if (raw := sheet.find("eegRawValue")) is not None:
        return _read_samples(sheet, raw, time)
    if (raw := sheet.find("raw_data")) is not None:
        return _read_lists(sheet, raw, time)
    return _read_scores(sheet, time)


def _read_samples(sheet: Sheet, raw: int, time: int | None) -> Signals:
    columns = sheet.read([raw], time, event_columns(sheet))
    timing = find_timing(sheet, columns.values.shape[1], stamps_of(sheet, columns), RATE_HZ)
    samples = columns.values * MICROVOLTS_PER_COUNT
    return timing.signals(_FORMAT, [("eegRawValue", "eeg", "uV")], samples, events_in(columns))


def _read_lists(sheet: Sheet, raw: int, time: int | None) -> Signals:
    event = sheet.find("event")
    columns = sheet.read([], time, [raw] if event is None else [raw, event])
    lists = {row: _counts(text) for row, text in columns.texts[raw] if text.strip("[] ")}
    if not lists:
        raise HibalisError("it holds no signal: its raw_data column is empty")
    rows, lengths = np.array(list(lists)), np.array([len(counts) for counts in lists.values()])
    stamps = stamps_of(sheet, columns, unit="s")
    stamps = stamps and Stamps(np.repeat(stamps.seconds[rows], lengths), stamps.started_at)
    timing = find_timing(sheet, int(lengths.sum()), stamps, RATE_HZ)
    # An event is logged at once, but the samples around it are logged with the next list.
    starts = np.append(np.cumsum(lengths) - lengths, lengths.sum() - 1)
    named = [] if event is None else columns.texts[event]
    events = [(int(starts[np.searchsorted(rows, row)]), text) for row, text in named if row not in lists]
    samples = np.concatenate(list(lists.values()))[np.newaxis] * MICROVOLTS_PER_COUNT
    return timing.signals(_FORMAT, [("raw_data", "eeg", "uV")], samples, events)


def _counts(text: str) -> Array:
    try:
        return np.array([int(count) for count in text.strip("[] ").split(",")], np.int16).astype(np.float32)
    except (ValueError, OverflowError):
        raise HibalisError(f"the raw_data that begins {text[:40]!r} is not a list of 16-bit counts") from None


def _read_scores(sheet: Sheet, time: int | None) -> Signals:
    events = event_columns(sheet)
    values = [column for column in range(len(sheet.keys)) if column != time and column not in events]
    columns = sheet.read(values, time, events)
    timing = find_timing(sheet, columns.values.shape[1], stamps_of(sheet, columns, unit="s"), 1)
    sheet.warnings.append(
        "it has the headset's own scores and bands but no raw EEG, so nothing can be scored"
    )
    names = [sheet.layout.names[column] for column in values]
    return timing.signals(
        _FORMAT, [(name, "other", "") for name in names], columns.values, events_in(columns)
    )
