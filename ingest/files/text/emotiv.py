"""Emotiv's CSV. Its first line is key:value pairs; in TestBench's, one of them names the columns."""

import re

from ....core.channels import Kind, guess_kind
from ....core.errors import HibalisError
from ....core.signals import Signals
from .sheet import Sheet, key_of
from .table import events_in
from .timing import find_timing, stamps_of

_RATE = re.compile(r"sampling(?: rate)?: *(?:eeg_)?(\d{1,5})", re.IGNORECASE)
_LABELS = re.compile(r"labels:([^,;\t\"]+)", re.IGNORECASE)


def recognises(sheet: Sheet) -> bool:
    title = "\n".join(sheet.layout.title)
    return "title:" in title.lower() and bool(_RATE.search(title))


def read(sheet: Sheet) -> Signals:
    title = "\n".join(sheet.layout.title)
    if labels := _LABELS.search(title):
        sheet.rename(labels[1].split())
    names = {column: name.removeprefix("EEG.") for column, name in enumerate(sheet.layout.names)}
    eeg = {column: name for column, name in names.items() if guess_kind(name) == "eeg"}
    if not eeg:
        raise HibalisError("it is Emotiv's, but has no EEG column; export the raw EEG")
    markers = [
        c for c, name in names.items() if key_of(name) in ("marker", "markervalueint", "markerhardware")
    ]
    columns = sheet.read(list(eeg), sheet.find("Timestamp"), markers)
    rate_hz = float(_RATE.findall(title)[0])
    timing = find_timing(sheet, columns.values.shape[1], stamps_of(sheet, columns, unit="s"), rate_hz)
    channels: list[tuple[str, Kind, str]] = [(name, "eeg", "uV") for name in eeg.values()]
    return timing.signals("emotiv", channels, columns.values, events_in(columns))
