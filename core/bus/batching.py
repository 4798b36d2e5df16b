"""How long work waits for company. Nearly every cost is that of a batch, whatever its size."""

from functools import lru_cache

import numpy as np

_STUDENTS = (3, 30, 150, 500, 1500)
_GATHER_S = (0.0, 0.115, 0.2, 0.33, 0.18)
"""It falls again in a hall, whose batches are large anyway and take time of their own at every hop."""
_REFRESH_S = (1.5, 1.5, 1.5, 3.0, 3.0)
LONGEST_HOLD_S = 5.0
_HOLD_S_PER_STUDENT = 0.1


@lru_cache(maxsize=16)
def gather_s(students: int) -> float:
    """For frames, from the first of a batch. It is the only wait between a chair and its tile."""
    return float(np.interp(students, _STUDENTS, _GATHER_S))


def refresh_s(devices: int) -> float:
    """Between a gateway's looks at the database, when no change is announced."""
    return float(np.interp(devices, _STUDENTS, _REFRESH_S))


def hold_s(students: int) -> float:
    """For readings, before they are stored. Tiles don't wait for this, and the frames stay on the bus meanwhile."""
    return min(students * _HOLD_S_PER_STUDENT, LONGEST_HOLD_S)
