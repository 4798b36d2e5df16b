"""Detects from the device's accelerometer whether the wearer is moving about."""

import numpy as np

from ...core.arrays import Array
from ..block import Block, once_per_block

MOVING_G = 0.08
"""The RMS acceleration, without gravity, that counts as movement. Sitting gives about 0.01 g, and walking 0.1 to
0.2 g.
"""
WINDOW_S = 8
MIN_MOVING_S = 5
"""This many seconds of the window must show movement, so that a nod or a shift in the seat is not taken for a walk.
"""
_UNITS_PER_G = {"g": 1.0, "mg": 1000.0, "m/s2": 9.81, "m/s^2": 9.81, "m/s²": 9.81, "m/s/s": 9.81}


@once_per_block
def is_moving(block: Block) -> Array:
    """Tells when the wearer is moving about, as (students, seconds). It is always false without an accelerometer."""
    motion = block.montage.motion
    if motion is None:
        return np.zeros(block.time_s.shape, bool)
    axes = block.by_second(block.raw["other"])
    shaking = np.sqrt(axes.var(axis=-1).sum(axis=1))
    one_g = _UNITS_PER_G.get(motion.channels[0].unit.strip().lower())
    # The unit is unknown, so the mean acceleration is taken to be 1 g.
    if one_g is None:
        one_g = np.sqrt((axes.mean(axis=-1) ** 2).sum(axis=1))
    moving_s = block.windows("moving", shaking > MOVING_G * one_g, WINDOW_S, 0.0).sum(axis=-1)
    return moving_s >= MIN_MOVING_S
