"""Reads Empatica E4 files: a row with the start in Unix time, a row with the rate, and then samples.

The rate and the number of columns identify the sensor.
"""

from dataclasses import replace

from ....core.channels import Kind
from ....core.signals import Signals
from .clock import moment
from .layout import as_float
from .sheet import Sheet
from .timing import find_timing

_BY_RATE_AND_WIDTH: dict[tuple[float, int], list[tuple[str, Kind, str]]] = {
    (64, 1): [("BVP", "ppg", "")],
    (1, 1): [("HR", "heart_rate", "1/min")],
    (4, 1): [("EDA or TEMP", "other", "")],
    (32, 3): [(f"ACC {axis}", "other", "g/64") for axis in "XYZ"],
}


def recognises(sheet: Sheet) -> bool:
    return _start_and_rate(sheet) is not None


def read(sheet: Sheet) -> Signals:
    start, rate_hz = _start_and_rate(sheet) or (0, 0)
    width = sheet.layout.width
    samples = sheet.read(range(width)).values[:, 2:]
    timing = replace(find_timing(sheet, samples.shape[1], None, rate_hz), started_at=moment(start))
    return timing.signals("empatica_e4", _BY_RATE_AND_WIDTH[rate_hz, width], samples)


def _start_and_rate(sheet: Sheet) -> tuple[float, float] | None:
    try:
        start, rate_hz = map(as_float, sheet.first_cells(0)[:2])
    except ValueError:
        return None
    if not 1e9 < start < 4e9 or (rate_hz, sheet.layout.width) not in _BY_RATE_AND_WIDTH:
        return None
    return start, rate_hz
