"""Chooses which of a device's channels are analysed, and at what sampling rate."""

import re
from dataclasses import dataclass
from functools import cached_property, lru_cache

from ..core.channels import HEART_KINDS, Channel, Kind, group_members

# Below these rates a signal no longer holds what its detectors look for.
MIN_RATE_HZ: dict[Kind, float] = {
    "eeg": 48,
    "eog": 20,
    "ecg": 48,
    "ppg": 20,
    "resp": 4,
    "band": 0.9,
    "rr": 4,
    "heart_rate": 0.9,
}
MIN_MOTION_RATE_HZ = 8
_ACCELEROMETER = re.compile(r"acc(?!ura)", re.IGNORECASE)


@dataclass(frozen=True)
class Bank:
    """All channels of one kind, resampled to a common whole number of samples a second."""

    rate_hz: int
    channels: tuple[Channel, ...]
    rows: tuple[int, ...]
    """The row of each channel in the frames of its channel group."""


@dataclass(frozen=True, eq=False)
class Montage:
    """The channels of a device, with the analysed ones sorted into one bank for each kind."""

    channels: tuple[Channel, ...]
    banks: dict[Kind, Bank]
    motion: Bank | None = None
    """The accelerometer's axes. They are used only beside a heart signal, since movement raises the heart rate."""

    @cached_property
    def inputs(self) -> dict[Kind, Bank]:
        """Returns every bank that a block holds, with the accelerometer under the kind `other`."""
        if self.motion is None:
            return self.banks
        return {**self.banks, "other": self.motion}

    @cached_property
    def analysed(self) -> tuple[Channel, ...]:
        """Lists the analysed channels, in the order of their banks."""
        return tuple(channel for bank in self.banks.values() for channel in bank.channels)


@lru_cache(maxsize=1024)
def montage_of(channels: tuple[Channel, ...]) -> Montage:
    banks: dict[Kind, Bank] = {}
    for kind, min_rate_hz in MIN_RATE_HZ.items():
        indices = [i for i, c in enumerate(channels) if c.kind == kind and c.rate_hz >= min_rate_hz]
        # A headband's own band powers are used only if it sends no raw EEG.
        if indices and not (kind == "band" and "eeg" in banks):
            banks[kind] = _bank(channels, indices)
    axes = [index for index, channel in enumerate(channels) if _is_accelerometer(channel)]
    if axes and any(kind in banks for kind in HEART_KINDS):
        return Montage(channels, banks, _bank(channels, axes))
    return Montage(channels, banks)


def _bank(channels: tuple[Channel, ...], indices: list[int]) -> Bank:
    rows = {index: row for group in group_members(channels).values() for row, index in enumerate(group)}
    members = tuple(channels[index] for index in indices)
    rate_hz = round(max(channel.rate_hz for channel in members))
    return Bank(rate_hz, members, tuple(rows[index] for index in indices))


def _is_accelerometer(channel: Channel) -> bool:
    is_fast_enough = channel.rate_hz >= MIN_MOTION_RATE_HZ
    return channel.kind == "other" and is_fast_enough and bool(_ACCELEROMETER.search(channel.name))
