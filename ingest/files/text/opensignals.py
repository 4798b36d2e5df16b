"""OpenSignals text from BITalino and other PLUX boards: a header in JSON, then counts."""

import json
from dataclasses import replace
from datetime import datetime
from typing import Any, NamedTuple

from ....core.channels import Kind
from ....core.errors import HibalisError
from ....core.signals import Signals
from .layout import split
from .sheet import NO_ROWS, Sheet
from .timing import find_timing, lost_by_counter

_SUPPLY_V = 3.3
_SENSORS: dict[str, tuple[Kind, str, float]] = {
    "ECG": ("ecg", "mV", _SUPPLY_V / 1100 * 1e3),
    "EEG": ("eeg", "uV", _SUPPLY_V / 40000 * 1e6),
    "EOG": ("eog", "uV", _SUPPLY_V / 2038 * 1e6),
    "EMG": ("other", "mV", _SUPPLY_V / 1009 * 1e3),
    "PZT": ("resp", "%", 100),
    "RES": ("resp", "%", 100),
    "BVP": ("ppg", "counts", 0),
    "PPG": ("ppg", "counts", 0),
}
"""The kind, the unit and the ADC's full range in that unit (0 if unknown), by the start of the sensor's name.
"""


class _Input(NamedTuple):
    column: int
    channel: tuple[str, Kind, str]
    full_range: float
    bits: int


def recognises(sheet: Sheet) -> bool:
    return any("opensignals text file" in line.lower() for line in sheet.layout.title)


def read(sheet: Sheet) -> Signals:
    if not sheet.layout.rows:
        raise HibalisError(NO_ROWS)
    try:
        devices = sorted(_header(sheet).values(), key=lambda device: device.get("position", 0))
        rate_hz = float(devices[0]["sampling rate"])
        inputs = _inputs(devices, sheet.layout.width)
        counter_bits = 4 if _is_bitalino(devices[0]) else 16
    except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, RecursionError) as error:
        raise HibalisError(f"its OpenSignals header, the line of JSON, is damaged: {error}") from None
    values = sheet.read([0, *(each.column for each in inputs)]).values
    for counts, each in zip(values[1:], inputs, strict=True):
        if each.full_range and (abs(counts) > 2**each.bits).any():
            raise HibalisError(f"channel {each.channel[0]!r} has values beyond its {each.bits} bits")
        if each.full_range:
            counts[:] = (counts / 2**each.bits - 0.5) * each.full_range
    timing = find_timing(sheet, values.shape[1], None, rate_hz, lost_by_counter(values[0], 2**counter_bits))
    timing = replace(timing, started_at=_started_at(devices[0]))
    return timing.signals("opensignals", [each.channel for each in inputs], values[1:])


def _header(sheet: Sheet) -> dict[str, Any]:
    line = next((line for line in sheet.layout.title if "{" in line), "")
    if line.startswith('"'):
        line = sheet.layout.separator.join(split(line, sheet.layout.separator))
    return json.JSONDecoder().raw_decode(line[line.find("{") :].replace("\t", " "))[0]


def _is_bitalino(device: dict[str, Any]) -> bool:
    return "bitalino" in str(device.get("device")).lower()


def _inputs(devices: list[dict[str, Any]], width: int) -> list[_Input]:
    """Return the analogue inputs of all devices.

    Each device's columns follow the previous device's, and end with its analogue inputs.
    """
    inputs, end = [], 0
    for device in devices:
        labels, bits = device["label"], device["resolution"]
        end += len(device["column"]) if "column" in device else width // len(devices)
        if not 0 < len(labels) < end <= width:
            raise ValueError(f"{len(labels)} channels in {end} columns do not fit rows of {width}")
        bits = bits[-len(labels) :] if isinstance(bits, list) else [bits] * len(labels)
        # The gains are BITalino's, and a "converted" file is in units already.
        is_scaled = _is_bitalino(device) and not device.get("convertedValues")
        for index, label in enumerate(labels):
            kind, unit, full_range = _SENSORS.get(
                str(device["sensor"][index]).upper()[:3], ("other", "counts", 0)
            )
            if not is_scaled:
                unit, full_range = "" if device.get("convertedValues") else "counts", 0
            if not 1 <= int(bits[index]) <= 32:
                raise ValueError(f"a resolution of {bits[index]} bits is not from 1 to 32")
            inputs.append(
                _Input(end - len(labels) + index, (str(label), kind, unit), full_range, int(bits[index]))
            )
    return inputs


def _started_at(device: dict[str, Any]) -> datetime | None:
    try:
        return datetime.strptime(f"{device['date']} {device['time']}", "%Y-%m-%d %H:%M:%S.%f").astimezone()
    except (KeyError, ValueError, OverflowError, OSError):
        return None
