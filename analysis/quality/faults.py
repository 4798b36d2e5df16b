"""Detects the faults that any kind of raw signal can have: missing, flat or clipped samples."""

from enum import IntEnum

import numpy as np

from ...core.arrays import Array
from ...core.channels import Kind
from ..block import Block, once_per_block
from ..rows import share_true


class Fault(IntEnum):
    """What is wrong with one second of one channel."""

    NONE = 0
    MISSING = 1
    FLAT = 2
    CLIPPED = 3
    MAINS = 4
    MUSCLE = 5
    MOVEMENT = 6
    NOISE = 7


MAX_MISSING = 0.25
"""The share of a second that may be missing. Smaller gaps are filled, which changes the spectrum little."""
# A second is clipped if more than this share of it is at its highest or lowest value. The limit for a pulse is
# high, because its beats can be found even with their tops cut off.
MAX_AT_RAILS: dict[Kind, float] = {"eeg": 0.12, "eog": 0.25, "ecg": 0.5, "ppg": 0.7, "resp": 1.0}
FLAT_BREATHING_S = 8
"""How long a breathing signal must be constant to be flat. A coarse belt is constant between two breaths."""


def is_clean(faults: Array) -> Array:
    """Tells where an array of `Fault` values has no fault."""
    return faults == 0  # numpy takes four times as long to compare with `Fault.NONE`.


@once_per_block
def missing_share(block: Block, kind: Kind) -> Array:
    """Returns the share of each second's samples that were lost or NaN, as (students, channels, seconds)."""
    return share_true(np.isnan(block.by_second(block.raw[kind])))


@once_per_block
def sample_faults(block: Block, kind: Kind) -> Array:
    """Returns the `Fault` that each second's raw samples show, as (students, channels, seconds)."""
    seconds = block.by_second(block.raw[kind])
    if kind == "band":  # A headband gives no band power for an electrode that has no contact.
        return np.where(np.isnan(seconds).all(axis=-1), Fault.NOISE, Fault.NONE).astype(np.int8)
    # Intervals and rates are not waveforms, so they can be missing, but not flat or clipped.
    if kind in ("rr", "heart_rate"):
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
