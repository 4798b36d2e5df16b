"""CSV recorded from a Muse's LSL streams, by muse-lsl or from BlueMuse."""

from ....core.channels import Kind
from ....core.signals import Signals
from .sheet import Sheet, key_of
from .table import event_columns, events_in
from .timing import find_timing, stamps_of

_EEG: list[tuple[str, Kind, str]] = [
    *((site, "eeg", "uV") for site in ("TP9", "AF7", "AF8", "TP10")),
    ("Right AUX", "other", "uV"),
]
_PPG: list[tuple[str, Kind, str]] = [(f"PPG{number}", "ppg", "counts") for number in (1, 2, 3)]
_KNOWN = {key_of(channel[0]): channel for channel in _EEG + _PPG}
_TIMES = ("lslunixts", "timestamps", "unixms")
_EEG_RATE_HZ, _PPG_RATE_HZ = 256, 64


def recognises(sheet: Sheet) -> bool:
    """Return whether every column is one of Muse's.

    A file with others is read as a plain table, which keeps them.
    """
    events = event_columns(sheet)
    rest = {key for column, key in enumerate(sheet.keys) if column not in events and key not in _TIMES}
    return sheet.find(*_TIMES) is not None and bool(rest) and rest <= _KNOWN.keys()


def read(sheet: Sheet) -> Signals:
    time = sheet.find(*_TIMES)
    values = [column for column, key in enumerate(sheet.keys) if key in _KNOWN]
    channels = [_KNOWN[sheet.keys[column]] for column in values]
    columns = sheet.read(values, time, event_columns(sheet))
    rate_hz = _PPG_RATE_HZ if channels[0] in _PPG else _EEG_RATE_HZ
    timing = find_timing(sheet, columns.values.shape[1], stamps_of(sheet, columns), rate_hz)
    format = "muse_lsl" if "timestamps" in sheet.keys else "bluemuse"
    return timing.signals(format, channels, columns.values, events_in(columns, may_be_held=False))
