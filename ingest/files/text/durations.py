"""Reads times that carry their unit in each cell, such as "0.004 sec" or "4 ms"."""

import re

import numpy as np

from ....core.arrays import Array
from ....core.errors import HibalisError
from ..options import SECONDS_PER_UNIT
from .arrow_arrays import Strings, as_numpy, compute

_SPELLINGS = {
    "s": "s|secs?|seconds?",
    "ms": "ms|msecs?|millisec(?:ond)?s?",
    "us": "[uµμ]s|usecs?|microsec(?:ond)?s?",
    "ns": "ns|nanosec(?:ond)?s?",
    "min": "mins?|minutes?",
    "h": "h|hrs?|hours?",
}
_UNIT = "|".join(_SPELLINGS.values())
UNIT_AFTER_NUMBER = rf"(?i)(\d) ?(?:{_UNIT})$"
"""A number's last digit and its unit. Arrow reads this pattern too."""


def without_time_unit(cell: str) -> str:
    return re.sub(UNIT_AFTER_NUMBER, r"\1", cell) if cell[-1:].isalpha() else cell


def seconds_per_unit(cells: Strings, lines: Array) -> Array:
    """Returns the length of each cell's unit, or NaN for a cell that is empty or says NaN."""
    seconds = np.full(len(cells), np.nan)
    for unit, spellings in _SPELLINGS.items():
        has_unit = compute.match_substring_regex(cells, rf"(?i)\d ?({spellings})$")
        seconds[as_numpy(has_unit)] = SECONDS_PER_UNIT[unit]
    has_digit = as_numpy(compute.match_substring_regex(cells, r"\d"))
    if len(wrong := np.flatnonzero(np.isnan(seconds) & has_digit)):
        raise HibalisError(
            f"line {lines[wrong[0]]}: {cells[int(wrong[0])].as_py()[:40]!r} is not a time "
            "with its unit, like 0.004 sec or 4 ms"
        )
    return seconds
