"""Groups marks into bands that five or more students share, since a unique mark identifies a student."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterable, Mapping
from itertools import count, pairwise
from typing import Generic, NamedTuple, TypeVar

from .small_groups import SMALLEST_GROUP, is_enough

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
    cuts = _far_enough_apart(_cuts_of(course), chosen.values())
    if not cuts:
        return None
    inner = [f"{low:.15g} to under {high:.15g}" for low, high in pairwise(cuts)]
    return Bands(
        labels=[f"under {cuts[0]:.15g}", *inner, f"{cuts[-1]:.15g} or more"],
        ranks={key: bisect_right(cuts, value) + 1 for key, value in chosen.items()},
    )


def why_not_banded(chosen: Collection[float], course: Collection[float]) -> str:
    """Return why `banded` gave nothing, in words that follow "left out"."""
    if not is_enough(len(chosen) // 2):
        return "for having too few students to make two bands of five"
    if not _cuts_of(course):
        return "for having so many equal marks that no cut leaves five students on each side"
    return "for having fewer than five of the chosen students on one side of each of the course's cuts"


def _cuts_of(course: Collection[float]) -> list[float]:
    """Return cuts that make as many bands as possible, with the smallest band as large as possible.

    A band of just five is lost as soon as one of them is absent.
    """
    possible = [_roundest_between(low, high) for low, high in pairwise(sorted(set(course)))]
    cuts = _far_enough_apart(possible, course)
    for fewest in range(SMALLEST_GROUP + 1, len(course) // 2 + 1):
        if len(wider := _far_enough_apart(possible, course, fewest)) < len(cuts):
            break
        cuts = wider
    return cuts


def _far_enough_apart(
    cuts: list[float], values: Iterable[float], fewest: int = SMALLEST_GROUP
) -> list[float]:
    values, kept, taken = sorted(values), [], 0
    for cut in cuts:
        below = bisect_left(values, cut)
        if min(below - taken, len(values) - below) >= fewest:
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
