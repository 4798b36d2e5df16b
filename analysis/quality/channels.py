"""Rates the signal quality of every channel, and gives advice about lasting faults."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...core import reasons
from ...core.arrays import Array
from ...core.channels import HEART_KINDS, Channel, Kind
from ...core.reasons import Reason
from ..block import Block, once_per_block
from ..montage import Montage
from ..rows import count_true
from ..signal.beats import beats_of
from ..signal.sites import sensor_of
from .eeg import eeg_faults
from .faults import Fault, is_clean, missing_share, sample_faults

RECENT_S = 10
MIN_RECENT_CLEAN_S = 5
"""A channel is used for scoring if at least this many of the last `RECENT_S` seconds were clean."""
GRACE_S = 4
"""A channel stays in use through a shorter fault, such as a shift in the seat. The faulty seconds are still left
out.
"""

_ADVICE = {
    Fault.MISSING: reasons.LOSING_SAMPLES,
    Fault.FLAT: reasons.FLAT_SIGNAL,
    Fault.CLIPPED: reasons.NO_CONTACT,
    Fault.MAINS: reasons.NO_CONTACT,
    Fault.MUSCLE: reasons.MUSCLE,
    Fault.MOVEMENT: reasons.SENSOR_MOVING,
    Fault.NOISE: reasons.POOR_CONTACT,
}


class Quality(NamedTuple):
    """The signal quality of a block. Channels are in the order of `Montage.analysed`."""

    faults: Array
    """The `Fault` of each second, as (students, channels, seconds)."""
    lasting: Array
    """The commonest recent `Fault` while a channel is out of use, and otherwise none. It is shaped like `faults`."""
    counts: Array
    """Whether each channel may be used for scoring, as (students, channels, seconds)."""
    percent: Array
    """The percentage of the recent signal that was clean, as (students, seconds)."""

    def counts_of(self, block: Block, kind: Kind) -> Array:
        return self.counts.take(_places_of(block.montage, kind), 1)


@lru_cache(maxsize=256)
def _places_of(montage: Montage, kind: Kind) -> Array:
    return np.flatnonzero([channel.kind == kind for channel in montage.analysed])


@once_per_block
def age_s(block: Block) -> Array:
    """Returns the seconds since analysis of each recording began, as (students, seconds)."""
    ages = block.recall("age", (1,), 0.0) + np.arange(1, block.seconds + 1)
    block.remember("age", ages[:, -1:])
    return ages


def _faults_of(block: Block, kind: Kind) -> Array:
    if kind == "eeg":
        return eeg_faults(block)
    faults = sample_faults(block, kind)
    if kind in HEART_KINDS and block.allows("heart"):
        no_beat = np.isnan(beats_of(block, kind).rate) & (age_s(block) > RECENT_S)
        return np.where(is_clean(faults) & no_beat[:, None], Fault.NOISE.value, faults)
    return faults


def _commonest(recent: Array) -> Array:
    """Returns the commonest fault in each row, so that the advice does not flicker between two faults."""
    tallies = (recent[..., None] == np.arange(1, len(Fault))).sum(axis=-2)
    return np.where(tallies.sum(axis=-1) >= GRACE_S, tallies.argmax(axis=-1) + 1, Fault.NONE.value)


@once_per_block
def quality_of(block: Block) -> Quality:
    faults = np.concatenate([_faults_of(block, kind) for kind in block.montage.banks], axis=1)
    present = 1 - np.concatenate([missing_share(block, kind) for kind in block.montage.banks], axis=1)
    recent = block.windows("recent faults", faults, RECENT_S)
    clean = is_clean(recent)
    counts = (count_true(clean) >= MIN_RECENT_CLEAN_S) & clean[..., -GRACE_S:].any(axis=-1)

    lasting = np.zeros(faults.shape, faults.dtype)
    if not counts.all():
        lasting[~counts] = _commonest(recent[~counts])

    share = (present * is_clean(faults)).sum(axis=1) / faults.shape[1]
    percent = (
        100
        * block.windows("clean share", share, RECENT_S, 0.0).sum(axis=-1)
        / np.minimum(age_s(block), RECENT_S)
    )
    return Quality(faults, lasting, counts, percent)


@lru_cache(maxsize=4096)
def advice(channels: tuple[Channel, ...], faults: tuple[int, ...]) -> tuple[Reason, ...]:
    """Describes the first two lasting faults. If every EEG channel is faulty, they are reported as one problem."""
    faulty = [(channel, Fault(fault)) for channel, fault in zip(channels, faults, strict=True) if fault]
    eeg = [fault for channel, fault in faulty if channel.kind == "eeg"]
    found = []
    if 1 < len(eeg) == sum(channel.kind == "eeg" for channel in channels):
        found.append(_about_all(max(sorted(set(eeg)), key=eeg.count)))
        faulty = [(channel, fault) for channel, fault in faulty if channel.kind != "eeg"]
    found += [_ADVICE[fault].given(**sensor_of(channel)) for channel, fault in faulty]
    return tuple(dict.fromkeys(found))[:2]


def _about_all(fault: Fault) -> Reason:
    if fault == Fault.MUSCLE:
        return reasons.MUSCLE_EVERYWHERE
    if fault in (Fault.MISSING, Fault.MOVEMENT):
        return _ADVICE[fault].given(sensor="eeg")
    return reasons.NO_EEG_CONTACT
