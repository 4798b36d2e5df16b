"""Represents beat intervals as a fixed-rate channel, so that they are sent, stored and exported like any
other.

A sample holds the interval of the beat that ended during it, and 0 where none did.
"""

import numpy as np

from .arrays import Array
from .channels import Channel
from .frames import Frame

RATE_HZ = 8
CHANNEL = Channel("RR", "rr", "ms", RATE_HZ)
SHORTEST_MS = 50
"""A smaller value is not a beat. A 0 can come back from a 16-bit file as a small number."""
LONGEST_SILENCE_S = 3
"""A longer time than this between one interval's end and the next one's start is a gap."""


def runs_of_beats(ends_s: Array, intervals_ms: Array) -> list[Frame]:
    """Lay beat intervals out as frames of the RR channel.

    `ends_s` is when each interval ended, in ascending order, from the start of the signal.
    """
    order = np.arange(len(ends_s))
    positions = np.floor(ends_s * RATE_HZ).astype(np.int64)
    positions = (
        np.maximum.accumulate(positions - order) + order
    )  # A second beat in one sample moves to the next sample.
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
