"""Fuzzy c-means, memberships and Mamdani inference, as in Ronzhina, "Somnolence Detection Using EEG"."""

from collections.abc import Mapping, Sequence
from functools import cache, reduce

import numpy as np

from ...core.arrays import Array
from ..rows import count_true

Rule = tuple[Mapping[str, str], int]
"""IF each band has this level ("L", "M" or "H") THEN the output is this class."""

_ROUNDS = 60
_OUTPUT_AXIS = np.linspace(0, 1, 21)


def c_means(values: Array, clusters: int) -> Array:
    """The centres, ascending, with the usual fuzzifier of 2. They start at quantiles, so no seed is needed."""
    centres = np.quantile(values, (np.arange(clusters) + 0.5) / clusters)
    for _ in range(_ROUNDS):
        closeness = 1 / ((values - centres[:, None]) ** 2 + 1e-12)
        pull = (closeness / closeness.sum(axis=0)) ** 2
        centres = pull @ values / pull.sum(axis=1)
    return np.sort(centres)


def s_curve(x: Array, a: Array | float, b: Array | float) -> Array:
    """The rising half of equation 2: 0 up to a, 1 from b."""
    share = np.minimum(np.maximum((x - a) / (b - a), 0), 1)
    return np.where(share < 0.5, 2 * share**2, 1 - 2 * (1 - share) ** 2)


def memberships(x: Array, centres: Sequence[Array | float]) -> dict[str, Array]:
    """Z-shaped L and S-shaped H; with three centres also M, which is equation 2."""
    rises = s_curve(x, centres[0], centres[1])
    if len(centres) == 2:
        return {"L": 1 - rises, "H": rises}
    high = s_curve(x, centres[1], centres[2])
    return {"L": 1 - rises, "M": rises - high, "H": high}


@cache
def _consequents(classes: int) -> list[Array]:
    return list(memberships(_OUTPUT_AXIS, np.linspace(0, 1, classes).tolist()).values())


def mamdani(rules: Sequence[Rule], levels: Mapping[str, Mapping[str, Array]], classes: int) -> Array:
    """AND and implication by minimum, aggregation by maximum, then the centroid: 0 to 1, NaN if no rule fires."""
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
    # Two rules that fire alike land exactly on a border, where rounding error must not decide.
    return np.floor(centroid * (classes - 1) + 0.5 + 1e-9)


def smoothed(recent: Array, classes: int, agreement: Array | float) -> Array:
    """(..., windows) of classes to the one that enough of them agree on, or `classes` for unknown."""
    votes = count_true(recent[..., None, :] == np.arange(classes)[:, None])
    # Half may be left out.
    shares = votes / np.maximum(votes.sum(axis=-1, keepdims=True), recent.shape[-1] / 2)
    return np.where(shares.max(axis=-1) >= agreement, shares.argmax(axis=-1), classes)
