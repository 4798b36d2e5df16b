"""Tells which events have come before in just the same way.

A heart with premature beats repeats its pattern closely, whereas ripple and movement do not.
"""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Array
from ..block import Block
from ..rows import count_true

RECENT_S = 16
MIN_RECURRENCES = 2


class Places(NamedTuple):
    """Where some events lie in an array of (students, channels, slots)."""

    shape: tuple[int, int, int]
    indices: tuple[Array, ...]

    def of(self, events: Array) -> "Places":
        return Places(self.shape, tuple(own[events] for own in self.indices))


def recurs(block: Block, key: str, places: Places, traits: Array, share: float) -> Array:
    """Tells which events are like enough of those in the last `RECENT_S`: `MIN_RECURRENCES`, and `share` of them.

    `traits` is (traits, events), scaled so that like events differ by less than 1 in each.
    Call it for every block, even one without events.
    """
    shape, (students, channels, slots) = places
    series = np.full((*shape[:2], len(traits), shape[2]), np.nan)
    series[students, channels, :, slots] = traits.T
    recent = np.arange(RECENT_S * shape[2] // block.seconds)
    past = block.with_past(key, series, len(recent))
    if not slots.size:
        return np.zeros(0, bool)
    earlier = past[students[:, None], channels[:, None], :, slots[:, None] + recent]
    like = count_true(np.abs(earlier - traits.T[:, None]).max(axis=-1) < 1)
    return (like >= MIN_RECURRENCES) & (like >= share * count_true(~np.isnan(earlier[..., 0])))
