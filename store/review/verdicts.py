"""Which parts of a lecture differ from the others by more than chance and the passing of time explain."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from ...core.arrays import Array
from .timeline import ScoreSeries
from .within_student import CLEAR_POINTS, Change, change_of

CLEAR_DROWSY_SHARE = 0.1
FALSE_REVIEWS = 0.04
"""The chance of naming any part when nothing changed. It is shared among the parts and the two measures."""
SETTLING_S = 400
"""The time constant of a drift that is steepest at first, as a heart's is after sitting down.

Slower ones lie between this and a steady one.
"""
_FITS = 4
_FEWEST_STEPS = 3
_LEAST_CONTRAST = 0.25
"""The least sum of squares that a part's indicator must keep once drift is regressed out.

With less, a student's change would be mostly noise.
"""

Span = tuple[float, float]
Measure = Literal["concentration", "drowsy"]


class Finding(NamedTuple):
    verdict: Literal["held", "lost", "even", "unknown"]
    change: Change | None = None
    """The change in concentration relative to the other parts: the smallest estimate with or without a drift.
    """
    strength: float = 0.0
    is_drowsier: bool = False


class _Contrast(NamedTuple):
    changes: list[Change]
    """The change under four models: no drift, a steady drift, one steepest at first, and one steepest at the
    end.

    The drifts are fitted separately. Together they could form a valley, and explain away a real dip in the
    middle.
    """
    strength: float
    """The sum of squares that the part explains, in units of the least change that counts."""

    @property
    def most_cautious(self) -> Change:
        return min(self.changes, key=lambda change: abs(change.mean))

    def direction(self, least: float) -> int:
        """Return 1 or -1 if the part stands out under every model of drift, and otherwise 0."""
        plain, *beyond_drift = self.changes
        directions = {change.direction(least) for change in beyond_drift}
        direction = directions.pop()
        if directions or direction * plain.mean < least:
            return 0
        return direction


def findings_of(all_series: Sequence[ScoreSeries], spans: Sequence[Span]) -> dict[Span, Finding]:
    """Judge each span against the others.

    The clearest part is judged first and then set aside, so that one bad part does not make the others look
    good.
    """
    alpha = FALSE_REVIEWS / (2 * max(1, len(spans)))
    remaining = list(spans)
    named: dict[Span, Finding] = {}
    found = dict.fromkeys(spans, Finding("unknown"))
    while len(remaining) > 1:
        concentration = _contrasts(all_series, remaining, "concentration", CLEAR_POINTS, alpha)
        drowsy = _contrasts(all_series, remaining, "drowsy", CLEAR_DROWSY_SHARE, alpha)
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
    change = concentration.most_cautious if concentration else None
    if drowsy and drowsy.direction(CLEAR_DROWSY_SHARE) > 0:
        return Finding("lost", change, drowsy.strength, is_drowsier=True)
    if concentration and (direction := concentration.direction(CLEAR_POINTS)):
        return Finding("held" if direction > 0 else "lost", change, concentration.strength)
    return Finding("even", change)


def _contrasts(
    all_series: Sequence[ScoreSeries], spans: Sequence[Span], measure: Measure, least: float, alpha: float
) -> list[_Contrast | None]:
    """Contrast each span with the others, fitting a separate level and drift to each series of scores."""
    starts, ends = np.array(spans).T
    sums: dict[int, Array] = defaultdict(lambda: np.zeros((_FITS, 2, len(spans))))
    for series in all_series:
        values = getattr(series, measure)
        inside = (series.at[:, None] >= starts) & (series.at[:, None] < ends)
        kept = inside.any(axis=1) & ~np.isnan(values)
        if kept.sum() >= 2 * _FEWEST_STEPS:
            sums[series.student_id] += _regression_sums(series.at[kept], values[kept], inside[kept])

    contrasts: list[_Contrast | None] = []
    for number in range(len(spans)):
        effects, weight = {}, 0.0
        for student_id, own in sums.items():
            products, squares = own[..., number].T
            if squares.min() >= _LEAST_CONTRAST:
                effects[student_id] = (products / squares).tolist()
                weight += float(squares.min())
        by_fit = [{student_id: own[fit] for student_id, own in effects.items()} for fit in range(_FITS)]
        changes = [change_of(by_student, all_series, least=least, alpha=alpha) for by_student in by_fit]
        known = [change for change in changes if change]
        if known:
            smallest = min(abs(change.mean) for change in known)
            contrasts.append(_Contrast(known, strength=weight * (smallest / least) ** 2))
        else:
            contrasts.append(None)
    return contrasts


def _regression_sums(at: Array, values: Array, inside: Array) -> Array:
    """Return the numerator and denominator of each span's least-squares effect (Frisch-Waugh).

    `inside` has shape (bins, spans). The result has shape (fits as in `_Contrast.changes`, 2, spans).
    """
    time = (at - at[0]) / SETTLING_S
    level = np.ones_like(time)
    steps = inside.sum(axis=0)
    inside = inside * ((steps >= _FEWEST_STEPS) & (len(at) - steps >= _FEWEST_STEPS))
    sums = []
    for terms in ([level], [level, time], [level, np.exp(-time)], [level, time**2]):
        basis, _ = np.linalg.qr(np.column_stack(terms))
        left = inside - basis @ (basis.T @ inside)
        sums.append([values @ left, (left**2).sum(axis=0)])
    return np.array(sums)
