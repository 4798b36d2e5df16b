"""How long work is delayed in order to batch it, by the number of students.

A batch costs nearly the same whatever its size.
"""

from functools import lru_cache

import numpy as np

_STUDENTS = (3, 30, 150, 500, 1500)
_GATHER_S = (0.0, 0.16, 0.2, 0.33, 0.25)
"""The wait falls again for the largest numbers, whose batches are large anyway and take time at every hop."""
_REFRESH_S = (1.5, 1.5, 1.5, 3.0, 3.0)
LONGEST_HOLD_S = 5.0
LATE_AFTER_S = 15.0
"""A reading that is stored longer than this after its second is late, as those of a backlog are."""
_HOLD_S_PER_STUDENT = 0.1


@lru_cache(maxsize=16)
def gather_s(students: int) -> float:
    """Return how long to collect frames after the first of a batch.

    This is the only deliberate wait between a sensor and its tile.
    """
    return float(np.interp(students, _STUDENTS, _GATHER_S))


def refresh_s(devices: int) -> float:
    """Return the time between a gateway's reads of the database, when no change is announced."""
    return float(np.interp(devices, _STUDENTS, _REFRESH_S))


def hold_s(students: int) -> float:
    """Return how long to collect readings before storing them.

    Tiles do not wait for this, and the frames stay on the bus meanwhile.
    """
    return min(students * _HOLD_S_PER_STUDENT, LONGEST_HOLD_S)
