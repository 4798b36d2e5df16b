"""Infers the unit of EEG whose declared unit is missing or implausible."""

from dataclasses import replace

import msgspec
import numpy as np

from ...core.channels import Channel, group_members
from ...core.signals import Signals

_PLAUSIBLE_UV = (0.5, 500.0)
"""The usual standard deviation of one second of scalp EEG. The range spans a factor of 1000, so only one unit
fits.
"""
_IMPOSSIBLE_UV = (0.1, 2000.0)
_UNITS = {"uV": 1.0, "mV": 1e3, "V": 1e6}
_SECONDS_LOOKED_AT = 60


def with_plausible_units(signals: Signals) -> Signals:
    """Correct EEG units that are missing or impossible, with a warning for each.

    Loose electrodes give large amplitudes too, so a file that says µV is never read in a smaller unit.
    """
    channels, warnings = list(signals.channels), list(signals.warnings)
    for unit in dict.fromkeys(channel.unit for channel in channels if channel.kind == "eeg"):
        own = [index for index, c in enumerate(channels) if c.kind == "eeg" and c.unit == unit]
        declared = channels[own[0]].microvolts_per_unit
        swings = [swing for index in own if (swing := _swing(signals, index))]
        if not swings:
            continue
        swing = float(np.median(swings))
        if not unit:
            fitting, warning = _for_missing(swing)
        elif declared and not _IMPOSSIBLE_UV[0] < swing * declared < _IMPOSSIBLE_UV[1]:
            fitting, warning = _for_impossible(swing, unit, declared)
        else:
            continue
        warnings.append(warning)
        for index in own:
            channels[index] = msgspec.structs.replace(channels[index], unit=fitting)
    return replace(signals, channels=tuple(channels), warnings=warnings)


def _fitting_unit(swing: float) -> str | None:
    return next(
        (name for name, uv in _UNITS.items() if _PLAUSIBLE_UV[0] <= swing * uv < _PLAUSIBLE_UV[1]), None
    )


def _for_missing(swing: float) -> tuple[str, str]:
    """Return a unit and a warning for EEG without a unit.

    Values that fit µV could also be ADC counts, so they stay without a unit.
    """
    finding = f"its EEG has no unit and swings by {swing:.3g}"
    fitting = _fitting_unit(swing)
    if fitting is None or fitting == "uV":
        return "", f"{finding}; as that may be counts, its size is not judged in uV"
    return fitting, f"{finding}; it was read as {fitting}"


def _for_impossible(swing: float, unit: str, microvolts_per_unit: float) -> tuple[str, str]:
    """Return a unit and a warning for EEG whose amplitude is impossible in its declared unit."""
    finding = f"as {unit}, its EEG swings by {swing * microvolts_per_unit:.3g} uV"
    if fitting := _fitting_unit(swing):
        return fitting, f"{finding}, so that unit cannot be right; it was read as {fitting}"
    return unit, f"{finding}, which no scalp gives; check the electrodes and the unit"


def _swing(signals: Signals, index: int) -> float:
    """Return a channel's typical amplitude, or 0 if it cannot be measured.

    This is the median standard deviation of one-second windows spread over the longest run.
    """
    channel: Channel = signals.channels[index]
    runs = [run for run in signals.runs if run.group == channel.group]
    if not runs or channel.rate_hz < 32:
        return 0.0
    row = group_members(signals.channels)[channel.group].index(index)
    samples = max(runs, key=lambda run: run.samples.size).samples[row]
    length = round(channel.rate_hz)
    seconds = samples[: len(samples) // length * length].reshape(-1, length)
    seconds = seconds[:: max(1, len(seconds) // _SECONDS_LOOKED_AT)]
    deviations = seconds[np.isfinite(seconds).all(axis=1)].astype(float).std(axis=1)
    return float(np.median(deviations)) if len(deviations) else 0.0
