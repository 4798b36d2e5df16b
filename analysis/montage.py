"""Which of a device's channels analysis uses, and at what rate."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

from ..core.channels import Channel, Kind, group_members

# Below these rates a signal no longer holds what its detectors look for.
MIN_RATE_HZ: dict[Kind, float] = {"eeg": 48, "eog": 20, "ecg": 48, "ppg": 20, "resp": 4, "band": 0.9}


@dataclass(frozen=True)
class Bank:
    """The channels of one kind, brought to one whole number of samples a second."""

    rate_hz: int
    channels: tuple[Channel, ...]
    rows: tuple[int, ...]
    """Where each is in its group's frames."""


@dataclass(frozen=True, eq=False)
class Montage:
    channels: tuple[Channel, ...]
    banks: dict[Kind, Bank]

    @cached_property
    def analysed(self) -> tuple[Channel, ...]:
        """Bank after bank."""
        return tuple(channel for bank in self.banks.values() for channel in bank.channels)


@lru_cache(maxsize=1024)
def montage_of(channels: tuple[Channel, ...]) -> Montage:
    banks: dict[Kind, Bank] = {}
    rows = {index: row for indices in group_members(channels).values() for row, index in enumerate(indices)}
    for kind, min_rate_hz in MIN_RATE_HZ.items():
        indices = tuple(i for i, c in enumerate(channels) if c.kind == kind and c.rate_hz >= min_rate_hz)
        if indices and not (kind == "band" and "eeg" in banks):  # Raw EEG says more than its band powers.
            members = tuple(channels[i] for i in indices)
            banks[kind] = Bank(
                round(max(c.rate_hz for c in members)), members, tuple(rows[i] for i in indices)
            )
    return Montage(channels, banks)
