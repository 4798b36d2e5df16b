"""Fuzzy c-means, memberships and Mamdani inference, as in Ronzhina, "Somnolence Detection Using EEG"."""

from collections.abc import Mapping, Sequence
from functools import cache, reduce

import numpy as np

from ...core.arrays import Array
from ..rows import count_true

Rule = tuple[Mapping[str, str], int]
"""A fuzzy rule: if each band has the given level ("L", "M" or "H"), then the output is the given class."""

_ROUNDS = 60
_OUTPUT_AXIS = np.linspace(0, 1, 21)


def c_means(values: Array, clusters: int) -> Array:
    """Returns the fuzzy c-means centres in ascending order, with a fuzzifier of 2. They start at quantiles, so need
    no seed.
    """
    centres = np.quantile(values, (np.arange(clusters) + 0.5) / clusters)
    for _ in range(_ROUNDS):
        closeness = 1 / ((values - centres[:, None]) ** 2 + 1e-12)
        pull = (closeness / closeness.sum(axis=0)) ** 2
        centres = pull @ values / pull.sum(axis=1)
    return np.sort(centres)


def s_curve(x: Array, a: Array | float, b: Array | float) -> Array:
    """Computes the rising half of the paper's equation 2, which is 0 up to `a` and 1 from `b`."""
    share = np.minimum(np.maximum((x - a) / (b - a), 0), 1)
    return np.where(share < 0.5, 2 * share**2, 1 - 2 * (1 - share) ** 2)


def memberships(x: Array, centres: Sequence[Array | float]) -> dict[str, Array]:
    """Returns the membership of `x` in the Z-shaped set L, the S-shaped set H and, given three centres, M (equation
    2).
    """
    rises = s_curve(x, centres[0], centres[1])
    if len(centres) == 2:
        return {"L": 1 - rises, "H": rises}
    high = s_curve(x, centres[1], centres[2])
    return {"L": 1 - rises, "M": rises - high, "H": high}


@cache
def _consequents(classes: int) -> list[Array]:
    return list(memberships(_OUTPUT_AXIS, np.linspace(0, 1, classes).tolist()).values())


def mamdani(rules: Sequence[Rule], levels: Mapping[str, Mapping[str, Array]], classes: int) -> Array:
    """Runs Mamdani inference and returns the centroid, from 0 to 1, or NaN if no rule fires.

    AND and implication use the minimum, and aggregation uses the maximum.
    """
    strengths: dict[int, Array] = {}
    for conditions, outcome in rules:
        strength = reduce(np.minimum, (levels[band][level] for band, level in conditions.items()))
        strengths[outcome] = np.maximum(strengths.get(outcome, 0), strength)
    shapes = _consequents(classes)
    output = reduce(
        np.maximum, (np.minimum(s[..., None], shapes[outcome]) for outcome, s in strengths.items())
    )
    return (output @ _OUTPUT_AXIS) / output.sum(axis=-1)


def nearest_class(centroid: Array, classes: int) -> Array:
    """Rounds a centroid to the index of the nearest class."""
    # Two rules that fire alike land exactly on a border, where rounding error must not decide.
    return np.floor(centroid * (classes - 1) + 0.5 + 1e-9)


def smoothed(recent: Array, classes: int, agreement: Array | float) -> Array:
    """Returns the class on which enough of the (..., windows) agree, or `classes`, meaning unknown, if there is
    none.
    """
    votes = count_true(recent[..., None, :] == np.arange(classes)[:, None])
    # Faulty windows have no vote, but shares are always taken of at least half of the windows.
    shares = votes / np.maximum(votes.sum(axis=-1, keepdims=True), recent.shape[-1] / 2)
    return np.where(shares.max(axis=-1) >= agreement, shares.argmax(axis=-1), classes)
