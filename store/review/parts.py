"""Cuts a session into parts at its markers, and says which took more effort, which less, and which were drowsier."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean
from typing import Literal, NamedTuple

import numpy as np

from ...core.confidence_intervals import Interval, score_interval, share_interval
from ..disclosure.small_groups import Scores, coarse_scores, spread_of
from ..lectures.marker_kinds import kind_of
from ..models import Marker
from .timeline import Point, ScoreSeries
from .verdicts import Finding, Span, findings_of
from .within_student import CLEAR_POINTS, split_by_naming

_UNMARKED_PART_S = 600
_SHORTEST_LAST_PART_S = 60

Verdict = Literal["held", "lost", "even", "break", "unknown"]
PlainVerdict = Literal["more_effort", "less_effort", "drowsier", "even", "break", "unknown"]


class Means(NamedTuple):
    concentration: float | None
    drowsy: float | None
    concentration_interval: Interval | None
    drowsy_interval: Interval | None


class _Head(NamedTuple):
    marker_id: int | None
    kind: str
    label: str
    start: float


class Part(NamedTuple):
    marker_id: int | None
    kind: str
    label: str
    start: float
    end: float
    means: Means
    verdict: Verdict
    change: float | None
    change_interval: Interval | None
    is_drowsier: bool = False

    @property
    def sensors(self) -> PlainVerdict:
        """The verdict in terms of what sensors can tell. `lost` stands for less effort and for drowsier alike."""
        if self.verdict == "held":
            return "more_effort"
        if self.verdict != "lost":
            return self.verdict
        # A part that an older release froze has no `is_drowsier`, but its change may rule out less effort.
        has_fallen = self.change is not None and self.change <= -CLEAR_POINTS
        return "less_effort" if has_fallen and not self.is_drowsier else "drowsier"


def means_of(points: Sequence[Point], all_series: Sequence[ScoreSeries], span: Span = (0, np.inf)) -> Means:
    """Return the class's means and intervals over a span, leaving out the set-up and baselines."""
    points = [point for point in points if span[0] <= point.at < span[1] and not point.set_up]
    concentration = _weighted([(p.concentration, p.students) for p in points if p.concentration is not None])
    drowsy = _weighted([(p.drowsy, p.students) for p in points if p.somnolence is not None])
    named, unnamed = split_by_naming(_own_means(all_series, span), all_series)
    coarse = coarse_scores(Scores.of(unnamed))
    return Means(
        concentration=concentration,
        drowsy=drowsy,
        concentration_interval=score_interval(
            concentration, spread_of(Scores.of(named), coarse), coarse.spread
        ),
        drowsy_interval=share_interval(drowsy, max((point.students for point in points), default=0)),
    )


def _weighted(pairs: list[tuple[float, int]]) -> float | None:
    if not pairs:
        return None
    values, weights = zip(*pairs, strict=True)
    return round(fmean(values, weights), 3)


def _own_means(all_series: Sequence[ScoreSeries], span: Span) -> dict[int, float]:
    scores: dict[int, list[float]] = defaultdict(list)
    for series in all_series:
        scores[series.student_id] += series.concentration_in(*span).tolist()
    return {student_id: fmean(own) for student_id, own in scores.items() if own}


def parts_of(
    timeline: Sequence[Point],
    all_series: Sequence[ScoreSeries],
    markers: Sequence[Marker],
    start: float,
    end: float,
) -> list[Part]:
    """Cut a session into parts at its markers, and judge each.

    `start` is the end of the set-up. Without markers, each part is ten minutes.
    """
    heads = _heads(markers, start, end)
    ends = [*(head.start for head in heads[1:]), end]
    spans = [(head, (head.start, until)) for head, until in zip(heads, ends, strict=True)]
    spans = [
        (head, span)
        for head, span in spans
        if head.kind != "start" or any(span[0] <= point.at < span[1] for point in timeline)
    ]
    findings = findings_of(all_series, [span for head, span in spans if not kind_of(head.kind).is_break])
    return [_part(head, span, means_of(timeline, all_series, span), findings) for head, span in spans]


def _heads(markers: Sequence[Marker], start: float, end: float) -> list[_Head]:
    if markers:
        marked = [_Head(marker.id, marker.kind, marker.label, marker.at.timestamp()) for marker in markers]
        return [_Head(None, "start", "", start), *marked]
    firsts = range(0, max(1, int(end - start) - _SHORTEST_LAST_PART_S), _UNMARKED_PART_S)
    return [_Head(None, "time", f"From minute {first // 60}", start + first) for first in firsts]


def _part(head: _Head, span: Span, means: Means, findings: dict[Span, Finding]) -> Part:
    part = Part(*head, end=span[1], means=means, verdict="break", change=None, change_interval=None)
    if kind_of(head.kind).is_break:
        return part
    verdict, change, _, is_drowsier = findings[span]
    part = part._replace(verdict=verdict, is_drowsier=is_drowsier)
    if change is None:
        return part
    return part._replace(change=round(change.mean, 1), change_interval=change.interval)
