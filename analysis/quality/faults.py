"""Faults that show in any kind of raw signal: missing, flat or clipped samples."""

from enum import IntEnum

import numpy as np

from ...core.arrays import Array
from ...core.channels import Kind
from ..block import Block, once_per_block
from ..rows import share_true


class Fault(IntEnum):
    NONE = 0
    MISSING = 1
    FLAT = 2
    CLIPPED = 3
    MAINS = 4
    MUSCLE = 5
    MOVEMENT = 6
    NOISE = 7


MAX_MISSING = 0.25
"""Of a second. Less is bridged, and moves the spectrum little."""
# The share of a second that may sit at its highest and lowest value. A pulse with its top cut off still beats.
MAX_AT_RAILS: dict[Kind, float] = {"eeg": 0.12, "eog": 0.25, "ecg": 0.5, "ppg": 0.7, "resp": 1.0}
FLAT_BREATHING_S = 8
"""A coarse belt really does stand still between two breaths."""


def is_sound(faults: Array) -> Array:
    return faults == 0  # numpy takes four times as long to compare with `Fault.NONE`.


@once_per_block
def missing_share(block: Block, kind: Kind) -> Array:
    """(students, channels, seconds): gaps and NaN alike."""
    return share_true(np.isnan(block.by_second(block.raw[kind])))


@once_per_block
def sample_faults(block: Block, kind: Kind) -> Array:
    """(students, channels, seconds) of `Fault`."""
    seconds = block.by_second(block.raw[kind])
    if kind == "band":  # A headband gives no band power for an electrode that has no contact.
        return np.where(np.isnan(seconds).all(axis=-1), Fault.NOISE, Fault.NONE).astype(np.int8)
    if kind in ("rr", "heart_rate"):  # They are no waves, so only their absence shows here.
        return np.where(np.isnan(seconds).all(axis=-1), Fault.MISSING, Fault.NONE).astype(np.int8)
    top, bottom = np.fmax.reduce(seconds, axis=-1), np.fmin.reduce(seconds, axis=-1)
    faults = np.zeros(top.shape, np.int8)
    if kind == "resp":
        flat = block.windows("flat breathing", top == bottom, FLAT_BREATHING_S, 0.0).all(axis=-1)
    else:
        flat = top == bottom
        at_rails = share_true((seconds == top[..., None]) | (seconds == bottom[..., None]))
        faults[at_rails > MAX_AT_RAILS[kind]] = Fault.CLIPPED
    faults[flat] = Fault.FLAT
    faults[missing_share(block, kind) > MAX_MISSING] = Fault.MISSING
    return faults
