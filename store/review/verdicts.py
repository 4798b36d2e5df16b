"""Which parts of a lecture differ from the others by more than chance and the passing of time explain."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from ...core.arrays import Array
from ..timeline import Stretch
from .changes import CLEAR_POINTS, Change, change_of

CLEAR_DROWSY_SHARE = 0.1
FALSE_REVIEWS = 0.04
"""The chance of naming any part when nothing changed. It is shared among the parts and the two measures."""
SETTLING_S = 900
"""The time constant of a drift that is steepest at first, as a heart's is after sitting down."""
_FEWEST_STEPS = 3
_LEAST_CONTRAST = 0.25
"""With less left of a part once drift is taken out, a student's change would be mostly noise."""

Span = tuple[float, float]
Measure = Literal["concentration", "drowsy"]


class Finding(NamedTuple):
    verdict: Literal["held", "lost", "even", "unknown"]
    change: Change | None = None
    """Of concentration, against the other parts, with drift taken out."""
    strength: float = 0.0


class _Contrast(NamedTuple):
    plain: Change
    beyond_drift: Change
    strength: float
    """The sum of squares that the part explains, in units of the least change that counts."""

    def direction(self, least: float) -> int:
        """Taking out a drift that isn't there must not make a difference that the scores don't show."""
        direction = self.beyond_drift.direction(least)
        if direction * self.plain.mean < least:
            return 0
        return direction


def findings_of(stretches: Sequence[Stretch], spans: Sequence[Span]) -> dict[Span, Finding]:
    """The clearest part is named and set aside first, so that one bad part doesn't make the others good."""
    alpha = FALSE_REVIEWS / (2 * max(1, len(spans)))
    remaining = list(spans)
    named: dict[Span, Finding] = {}
    found = dict.fromkeys(spans, Finding("unknown"))
    while len(remaining) > 1:
        concentration = _contrasts(stretches, remaining, "concentration", CLEAR_POINTS, alpha)
        drowsy = _contrasts(stretches, remaining, "drowsy", CLEAR_DROWSY_SHARE, alpha)
        latest = dict(zip(remaining, map(_finding, concentration, drowsy), strict=True))
        found |= latest
        clear = [span for span in remaining if latest[span].strength]
        if not clear:
            break
        clearest = max(clear, key=lambda span: latest[span].strength)
        named[clearest] = latest[clearest]
        remaining.remove(clearest)
    return found | named


def _finding(concentration: _Contrast | None, drowsy: _Contrast | None) -> Finding:
    if concentration is None and drowsy is None:
        return Finding("unknown")
    change = concentration.beyond_drift if concentration else None
    if drowsy and drowsy.direction(CLEAR_DROWSY_SHARE) > 0:
        return Finding("lost", change, drowsy.strength)
    if concentration and (direction := concentration.direction(CLEAR_POINTS)):
        return Finding("held" if direction > 0 else "lost", change, concentration.strength)
    return Finding("even", change)


def _contrasts(
    stretches: Sequence[Stretch], spans: Sequence[Span], measure: Measure, least: float, alpha: float
) -> list[_Contrast | None]:
    """Each span against the others. Each stretch has a level and a drift of its own."""
    starts, ends = np.array(spans).T
    sums: dict[int, Array] = defaultdict(lambda: np.zeros((2, 2, len(spans))))
    for stretch in stretches:
        values = getattr(stretch, measure)
        inside = (stretch.at[:, None] >= starts) & (stretch.at[:, None] < ends)
        kept = inside.any(axis=1) & ~np.isnan(values)
        if kept.sum() >= 2 * _FEWEST_STEPS:
            sums[stretch.student_id] += _regression_sums(stretch.at[kept], values[kept], inside[kept])

    contrasts: list[_Contrast | None] = []
    for number in range(len(spans)):
        plain, beyond_drift, weight = {}, {}, 0.0
        for student_id, own in sums.items():
            products, squares = own[..., number].T
            if squares.min() >= _LEAST_CONTRAST:
                plain[student_id], beyond_drift[student_id] = (products / squares).tolist()
                weight += float(squares[1])
        before = change_of(plain, stretches, least=least, alpha=alpha)
        after = change_of(beyond_drift, stretches, least=least, alpha=alpha)
        if before and after:
            contrasts.append(_Contrast(before, after, strength=weight * (after.mean / least) ** 2))
        else:
            contrasts.append(None)
    return contrasts


def _regression_sums(at: Array, values: Array, inside: Array) -> Array:
    """Numerator and denominator of each span's least-squares effect (Frisch-Waugh).

    `inside` is (steps, spans). The result is (without and with drift, numerator and denominator, spans).
    """
    time = (at - at[0]) / SETTLING_S
    level_and_drift, _ = np.linalg.qr(np.column_stack([np.ones_like(time), time, np.exp(-time)]))
    steps = inside.sum(axis=0)
    inside = inside * ((steps >= _FEWEST_STEPS) & (len(at) - steps >= _FEWEST_STEPS))
    sums = []
    for basis in (level_and_drift[:, :1], level_and_drift):
        left = inside - basis @ (basis.T @ inside)
        sums.append([values @ left, (left**2).sum(axis=0)])
    return np.array(sums)
