"""A permutation test of two conditions on many measures at once.

Neighbouring intervals are correlated, as are those of one person, so only whole series are relabelled, never
single intervals. The largest score over the measures in each relabelling corrects for multiple comparisons
(Westfall and Young).
"""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from ....core.arrays import Array
from ....core.errors import HibalisError

PERMUTATIONS = 4999
ALPHA = 0.05
MIN_PAIRED = 6
"""With fewer people, a paired permutation test cannot reach `ALPHA`."""
MIN_IN_GROUP = 4
MIN_INTERVALS = 2

Design = Literal["paired", "groups", "rotated"]


class Comparison(NamedTuple):
    design: Design
    people: list[str]
    means: Array
    """The means over people, with shape (conditions, measures)."""
    people_counts: Array
    """The people in each measure's test.

    This, `p` and `p_corrected` have shape (measures,), and p is NaN if untested.
    """
    p: Array
    p_corrected: Array
    smallest_p: float
    """The share of relabellings that reproduce the real labels. No p can be below it."""


def compare(values: Array, conditions: Array, people: Array, random: np.random.Generator) -> Comparison:
    """Test whether each measure differs between two conditions.

    `values` has shape (intervals, measures), in order of time, with NaN for unknown. `conditions` are 0 or 1.
    """
    names = np.unique(people)
    rows = [np.flatnonzero(people == name) for name in names]
    counts = np.array([np.bincount(conditions[own], minlength=2) for own in rows]).reshape(-1, 2)
    design, used = _design(counts)
    rows = [own for own, is_used in zip(rows, used, strict=True) if is_used]
    means = np.array([[_mean(values[own[conditions[own] == c]]) for c in (0, 1)] for own in rows])
    if design == "groups":
        signs = np.sign(counts[used, 1] - counts[used, 0])
        own_means = means[np.arange(len(rows)), (signs > 0).astype(int)]
        means[np.arange(len(rows)), (signs < 0).astype(int)] = np.nan
        centred, labels = own_means - _mean(own_means), signs - signs.mean()
        centred[:, np.isnan(_mean(means)).any(axis=0)] = np.nan
        relabelled = _drawn(labels, lambda: random.permutation(labels))
    else:
        means = np.where(np.isnan(means).any(axis=1, keepdims=True), np.nan, means)
        if design == "paired":
            centred, labels = means[:, 1] - means[:, 0], np.ones(len(rows))
            relabelled = _drawn(labels, lambda: random.choice((-1.0, 1.0), len(labels)))
        else:
            has_both = ~np.isnan(means[:, 0])
            series = [np.where(has, values[own], np.nan) for own, has in zip(rows, has_both, strict=True)]
            centred = np.concatenate([own - _mean(own) for own in series])
            parts = [conditions[own] - conditions[own].mean() for own in rows]
            relabelled = _drawn(
                np.concatenate(parts),
                lambda: np.concatenate([np.roll(part, random.integers(len(part))) for part in parts]),
            )
    scores = _scores(centred, relabelled)
    observed = np.where(np.isnan(centred).all(axis=0), np.nan, scores[0] - 1e-9)
    untested = observed * 0
    same = np.abs(relabelled @ relabelled[0]) > relabelled[0] @ relabelled[0] - 1e-9
    return Comparison(
        design,
        names[used].tolist(),
        _mean(means),
        (~np.isnan(means)).any(axis=1).sum(axis=0),
        (scores >= observed).mean(axis=0) + untested,
        (scores.max(axis=1, keepdims=True) >= observed).mean(axis=0) + untested,
        float(same.mean()),
    )


def _design(counts: Array) -> tuple[Design, Array]:
    """Choose the strongest design that the counts of intervals allow, and return it with a mask of the people
    in it.
    """
    paired, repeated = counts.min(axis=1) > 0, counts.min(axis=1) >= MIN_INTERVALS
    groups = (counts[~paired] > 0).sum(axis=0)
    if paired.sum() >= MIN_PAIRED:
        return "paired", paired
    if groups.min() >= MIN_IN_GROUP:
        return "groups", ~paired
    if repeated.any():
        return "rotated", paired
    first, second = counts.sum(axis=0)
    raise HibalisError(
        f"correlate needs {MIN_INTERVALS} clean intervals of each condition from one person, or 1 of each from "
        f"{MIN_PAIRED} people, or {MIN_IN_GROUP} people in each; there are {first} and {second} intervals, "
        f"and {paired.sum()} of {len(counts)} people have both"
    )


def _drawn(real: Array, draw: Callable[[], Array]) -> Array:
    return np.array([real, *(draw() for _ in range(PERMUTATIONS))])


def _scores(centred: Array, labels: Array) -> Array:
    """Return each measure's absolute correlation with the labels, times the square root of its count.

    The shape is (relabellings, measures).
    """
    known = ~np.isnan(centred)
    filled = np.where(known, centred, 0)
    spread = (filled**2).sum(axis=0) * (labels**2 @ known) / np.maximum(known.sum(axis=0), 1)
    return np.abs(labels @ filled) / np.sqrt(np.maximum(spread, 1e-30))


def _mean(values: Array) -> Array:
    """Return the mean over the first axis, ignoring NaN, or NaN where nothing is known."""
    count = (~np.isnan(values)).sum(axis=0)
    return np.nansum(values, axis=0) / np.where(count, count, np.nan)
