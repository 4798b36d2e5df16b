"""EEG whose unit is missing or cannot be right."""

from dataclasses import replace

import msgspec
import numpy as np

from ...core.channels import Channel, group_members
from ...core.signals import Signals

_PLAUSIBLE_UV = (0.5, 500.0)
"""The usual swing of scalp EEG within a second. It spans a factor of 1000, so just one unit fits."""
_IMPOSSIBLE_UV = (0.1, 2000.0)
_UNITS = {"uV": 1.0, "mV": 1e3, "V": 1e6}
_SECONDS_LOOKED_AT = 60


def with_plausible_units(signals: Signals) -> Signals:
    """Loose electrodes swing widely too, so a file that says µV is never read as anything smaller."""
    channels, warnings = list(signals.channels), list(signals.warnings)
    for unit in dict.fromkeys(channel.unit for channel in channels if channel.kind == "eeg"):
        own = [index for index, c in enumerate(channels) if c.kind == "eeg" and c.unit == unit]
        declared = channels[own[0]].microvolts_per_unit
        swings = [swing for index in own if (swing := _swing(signals, index))]
        if declared is None or not swings:
            continue
        swing = float(np.median(swings))
        if _IMPOSSIBLE_UV[0] < swing * declared < _IMPOSSIBLE_UV[1]:
            continue
        fitting = [name for name, uv in _UNITS.items() if _PLAUSIBLE_UV[0] <= swing * uv < _PLAUSIBLE_UV[1]]
        finding = f"as {unit}, its EEG swings by {swing * declared:.3g} uV"
        if not fitting:
            warnings.append(f"{finding}, which no scalp gives; check the electrodes and the unit")
            continue
        warnings.append(f"{finding}, so that unit cannot be right; it was read as {fitting[0]}")
        for index in own:
            channels[index] = msgspec.structs.replace(channels[index], unit=fitting[0])
    return replace(signals, channels=tuple(channels), warnings=warnings)


def _swing(signals: Signals, index: int) -> float:
    """The median standard deviation of seconds from all over the longest run; 0 where none varies."""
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
