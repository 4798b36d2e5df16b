"""Whether the wearer is on the move, by the device's accelerometer."""

import numpy as np

from ...core.arrays import Array
from ..block import Block, once_per_block

MOVING_G = 0.08
"""The rms over a second, gravity aside. Sitting gives about a hundredth of a g, and walking one or two tenths."""
WINDOW_S = 8
MIN_MOVING_S = 5
"""Of the window, so that a nod or a shift in the seat is no walk."""
_UNITS_PER_G = {"g": 1.0, "mg": 1000.0, "m/s2": 9.81, "m/s^2": 9.81, "m/s²": 9.81, "m/s/s": 9.81}


@once_per_block
def is_moving(block: Block) -> Array:
    """(students, seconds). False throughout where there is no accelerometer."""
    motion = block.montage.motion
    if motion is None:
        return np.zeros(block.time_s.shape, bool)
    axes = block.by_second(block.raw["other"])
    shaking = np.sqrt(axes.var(axis=-1).sum(axis=1))
    one_g = _UNITS_PER_G.get(motion.channels[0].unit.strip().lower())
    if one_g is None:  # Raw counts: gravity itself gives the scale.
        one_g = np.sqrt((axes.mean(axis=-1) ** 2).sum(axis=1))
    moving_s = block.windows("moving", shaking > MOVING_G * one_g, WINDOW_S, 0.0).sum(axis=-1)
    return moving_s >= MIN_MOVING_S
