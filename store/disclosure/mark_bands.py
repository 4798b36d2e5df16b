"""Groups marks into bands that five or more students share, since a unique mark identifies a student."""

import math
from bisect import bisect_right
from collections.abc import Collection, Iterable, Mapping
from itertools import count, pairwise
from typing import Generic, NamedTuple, TypeVar

from .small_groups import is_enough

Key = TypeVar("Key")


class Bands(NamedTuple, Generic[Key]):
    labels: list[str]
    ranks: dict[Key, int]
    """Each person's band, from 1 for the lowest."""


def banded(chosen: Mapping[Key, float], course: Collection[float]) -> Bands[Key] | None:
    """Put the `chosen` values into bands, or return None if there are too few for two bands.

    The cuts come from the whole course, and choosing some students can only merge bands. If the cuts were
    made afresh for each choice, a few choices together would reveal a mark.
    """
    possible = [_roundest_between(low, high) for low, high in pairwise(sorted(set(course)))]
    cuts = _far_enough_apart(_far_enough_apart(possible, course), chosen.values())
    if not cuts:
        return None
    inner = [f"{low:.15g} to under {high:.15g}" for low, high in pairwise(cuts)]
    return Bands(
        labels=[f"under {cuts[0]:.15g}", *inner, f"{cuts[-1]:.15g} or more"],
        ranks={key: bisect_right(cuts, value) + 1 for key, value in chosen.items()},
    )


def _far_enough_apart(cuts: list[float], values: Iterable[float]) -> list[float]:
    values, kept, taken = list(values), [], 0
    for cut in cuts:
        below = sum(value < cut for value in values)
        if is_enough(below - taken) and is_enough(len(values) - below):
            kept.append(cut)
            taken = below
    return kept


def _roundest_between(low: float, high: float) -> float:
    """Return the roundest number between two marks, so that a band's edge is nobody's mark."""
    for digits in count(-math.ceil(math.log10(high - low))):
        if low < (cut := round((low + high) / 2, digits)) < high:
            return cut
        if cut == (low + high) / 2:
            break
    return high
