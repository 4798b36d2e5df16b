"""The statistical tests of the `compare` study. Each input has one value per person."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import optimize, special, stats

from ....core.arrays import Array

ALPHA = 0.05
_ENOUGH_FOR_T = 10
"""Below this many people, the t approximation gives too small a p for a rank correlation, so permutations are
used.
"""


class Difference(NamedTuple):
    difference: float
    low: float
    high: float
    effect_size: float
    effect_low: float
    effect_high: float
    t: float
    df: float
    p: float


class Correlation(NamedTuple):
    rho: float
    low: float
    high: float
    p: float


def paired(first: Array, second: Array) -> Difference:
    """Run a paired t test of `second` minus `first`, with Cohen's d_z."""
    changes = second - first
    deviation = changes.std(ddof=1)
    error = deviation / math.sqrt(len(changes))
    return _difference(changes.mean(), error=error, df=len(changes) - 1, deviation=deviation)


def unpaired(first: Array, second: Array) -> Difference:
    """Run Welch's t test of `second` minus `first`, with Cohen's d based on the mean of the two variances."""
    variances = np.array([first.var(ddof=1), second.var(ddof=1)])
    sizes = np.array([len(first), len(second)])
    shares = variances / sizes
    return _difference(
        second.mean() - first.mean(),
        error=math.sqrt(shares.sum()),
        df=shares.sum() ** 2 / (shares**2 / (sizes - 1)).sum(),
        deviation=math.sqrt(variances.mean()),
    )


def _difference(mean: float, *, error: float, df: float, deviation: float) -> Difference:
    t, margin = mean / error, float(stats.t.isf(ALPHA / 2, df)) * error
    return Difference(
        difference=mean,
        low=mean - margin,
        high=mean + margin,
        effect_size=mean / deviation,
        effect_low=_noncentrality(t, df, 1 - ALPHA / 2) * error / deviation,
        effect_high=_noncentrality(t, df, ALPHA / 2) * error / deviation,
        t=t,
        df=df,
        p=float(2 * stats.t.sf(abs(t), df)),
    )


@lru_cache(maxsize=16)
def _deviation_quantiles(df: float) -> Array:
    steps = 1000
    return np.sqrt(stats.chi2.ppf((np.arange(steps) + 0.5) / steps, df) / df)


def _noncentrality(t: float, df: float, share_below: float) -> float:
    """Return the noncentrality of the t distribution that has `share_below` of its mass below `t`."""
    # Averaged over the deviation's quantiles, as scipy's noncentral t is NaN far out in its tails.
    scales = _deviation_quantiles(df)

    def excess(noncentrality: float) -> float:
        return float(special.ndtr(t * scales - noncentrality).mean()) - share_below

    reach = 5 * abs(t) + 5
    return float(np.asarray(optimize.brentq(excess, -reach, reach)))


def rank_correlation(first: Array, second: Array, rng: np.random.Generator) -> Correlation:
    """Return Spearman's rank correlation, with Bonett and Wright's confidence interval."""
    people, ranks = len(first), (stats.rankdata(first), stats.rankdata(second))
    method = None
    if people < _ENOUGH_FOR_T:
        method = stats.PermutationMethod(rng=rng)
    rho, p = np.array(stats.pearsonr(*ranks, method=method), float)
    if math.isclose(abs(rho), 1):
        return Correlation(rho, math.nan, math.nan, p)
    margin = stats.norm.isf(ALPHA / 2) * math.sqrt((1 + rho**2 / 2) / (people - 3))
    return Correlation(rho, math.tanh(math.atanh(rho) - margin), math.tanh(math.atanh(rho) + margin), p)


def holm(p_values: Sequence[float]) -> Array:
    """Correct p values for multiple comparisons by Holm's method."""
    order = np.argsort(p_values)
    corrected = np.empty(len(order))
    corrected[order] = np.maximum.accumulate(np.sort(p_values) * np.arange(len(order), 0, -1))
    return np.minimum(corrected, 1)
