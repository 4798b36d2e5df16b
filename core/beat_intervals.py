"""Beat intervals as a channel with a fixed rate, so that they travel, and are stored and exported, like any other.

A sample holds the interval of the beat that ended during it, and 0 where none did.
"""

import numpy as np

from .arrays import Array
from .channels import Channel
from .frames import Frame

RATE_HZ = 8
CHANNEL = Channel("RR", "rr", "ms", RATE_HZ)
SHORTEST_MS = 50
"""Anything less is no beat: it is how 0 may come back from a file with 16 bits."""
LONGEST_SILENCE_S = 3
"""Longer than this between one interval's end and the next one's start is a gap."""


def runs_of_beats(ends_s: Array, intervals_ms: Array) -> list[Frame]:
    """`ends_s` is when each interval ended, in order, from the start of the signal."""
    order = np.arange(len(ends_s))
    positions = np.floor(ends_s * RATE_HZ).astype(np.int64)
    positions = (
        np.maximum.accumulate(positions - order) + order
    )  # A second beat in one sample takes the next.
    starts_s = ends_s - intervals_ms / 1000
    after_gaps = np.flatnonzero(starts_s[1:] - ends_s[:-1] > LONGEST_SILENCE_S) + 1
    runs, reached = [], 0
    for beats in np.split(order, after_gaps):
        first = min(max(reached, int(starts_s[beats[0]] * RATE_HZ)), positions[beats[0]])
        reached = int(positions[beats[-1]]) + 1
        samples = np.zeros((1, reached - first), np.float32)
        samples[0, positions[beats] - first] = intervals_ms[beats]
        runs.append(Frame(0, int(first), samples))
    return runs
