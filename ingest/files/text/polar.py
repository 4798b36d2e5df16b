"""Polar Sensor Logger's pulse wave and motion, whose columns don't say what they hold. Its ECG is a plain table."""

from ....core.channels import Kind
from ....core.signals import Signals
from .sheet import Sheet
from .timing import find_timing, stamps_of

_SENSOR_CLOCK = "sensor timestamp [ns]"
_CHANNELS: dict[str, tuple[str, Kind, str]] = {
    **{f"channel{number}": (f"channel {number}", "ppg", "counts") for number in range(3)},
    "ambient": ("ambient", "other", "counts"),
    **{f"{axis.lower()}mg": (f"ACC {axis}", "other", "mg") for axis in "XYZ"},
}


def recognises(sheet: Sheet) -> bool:
    return sheet.find(_SENSOR_CLOCK) is not None and sheet.find("channel 0", "X [mg]") is not None


def read(sheet: Sheet) -> Signals:
    channels = {column: _CHANNELS[key] for column, key in enumerate(sheet.keys) if key in _CHANNELS}
    columns = sheet.read(list(channels), sheet.find("Phone timestamp", _SENSOR_CLOCK))
    timing = find_timing(sheet, columns.values.shape[1], stamps_of(sheet, columns, unit="ns"))
    return timing.signals("polar_sensor_logger", list(channels.values()), columns.values)
