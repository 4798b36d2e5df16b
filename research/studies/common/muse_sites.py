"""Which of a device's electrodes stand in for the Muse's four."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from ....core.channels import Channel

MUSE_SITES = ("af7", "af8", "tp9", "tp10")
_ROWS = {
    "fp": 4,
    "af": 3,
    "f": 2,
    "ft": 1,
    "fc": 1,
    "t": 0,
    "c": 0,
    "tp": -1,
    "cp": -1,
    "p": -2,
    "po": -3,
    "o": -4,
}
_RENAMED = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}
"""The 10-10 system's names for four sites of the 10-20 system."""
_FORWARD = 1e-3
"""A small bias that breaks ties towards the front.

AF7 is halfway between Fp1 and F7, and TP9 between T7 and P7.
"""


def place_of(channel: Channel) -> str:
    """Return a name that is the same for all electrodes at one site, however their devices spell it."""
    site = channel.site
    return _RENAMED.get(site, site) if site else channel.name.casefold()


def _position(place: str) -> tuple[float, float]:
    """Return a site's (x, y) seen from above, with the ring through Fp1, T7 and O1 at radius 1.

    An unknown site is put on the forehead.
    """
    row = place.rstrip("0123456789z")
    number = place.removeprefix(row)
    if row not in _ROWS or not (number == "z" or number.isdecimal()):
        return 0.0, 1.0
    if number == "z":
        return 0.0, _ROWS[row] / 4
    outward = 1.0 if row in ("fp", "o") else math.ceil(int(number) / 2) / 4
    angle = math.radians(18 * _ROWS[row])
    side = -1 if int(number) % 2 else 1
    return side * outward * math.cos(angle), (1 - outward) * _ROWS[row] / 4 + outward * math.sin(angle)


def nearest_to_muse(places: Sequence[str]) -> list[str]:
    """Return the nearest electrode for each of the Muse's four sites, in their order, or all if there are
    fewer.
    """
    ours, theirs = (np.array([_position(place) for place in each]) for each in (places, MUSE_SITES))
    costs = ((theirs[:, None] - ours) ** 2).sum(axis=-1) - _FORWARD * ours[:, 1]
    return [places[int(index)] for index in linear_sum_assignment(costs)[1]]
