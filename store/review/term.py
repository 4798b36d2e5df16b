"""Finds patterns across a course's sessions.

Each session gives one number, from figures that its review shows.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import pairwise
from statistics import fmean
from typing import Literal, NamedTuple

from ...core.confidence_intervals import FEWEST_STUDENTS, Interval, Spread, margin_of
from ..lectures.marker_kinds import ADDABLE
from .cache import Digest, Minute
from .within_student import CLEAR_POINTS, Change

KINDS = tuple(kind.key for kind in ADDABLE if kind.starts_a_part and not kind.is_break)
FEWEST_SESSIONS = 3
OPENING_MINUTES = 10
PERIOD_MINUTES = 5
_FALSE_CLAIMS = 0.05
"""The chance of a false finding: of naming any kind of part, or any fade, when there is none."""

_Score = Callable[[Minute], float | None]


class KindFinding(NamedTuple):
    kind: str
    sessions: int
    parts: int
    verdict: Literal["held", "lost", "even", "unknown"]
    change: float | None = None
    change_interval: Interval | None = None

    @property
    def sensors(self) -> str:
        """The verdict in terms of what sensors can tell."""
        return {"held": "more_effort", "lost": "less_effort"}.get(self.verdict, self.verdict)


class Period(NamedTuple):
    minute: int
    sessions: int
    change: float
    change_interval: Interval


class Fade(NamedTuple):
    verdict: Literal["fades", "even", "unknown"]
    from_minute: int | None
    periods: list[Period]


def _over_sessions(changes: Sequence[float], comparisons: int) -> Change | None:
    if len(changes) < FEWEST_SESSIONS:
        return None
    alpha = _FALSE_CLAIMS / comparisons
    margin = margin_of(Spread.of(changes), Spread.of([]), least_spread=0, alpha=alpha)
    return Change(fmean(changes), margin, len(changes))


def kinds_of(digests: Sequence[Digest]) -> list[KindFinding]:
    """Judge each kind of part that the course has used."""
    used = {part.kind for digest in digests for part in digest.parts}
    return [_kind_finding(digests, kind) for kind in KINDS if kind in used]


def _kind_finding(digests: Sequence[Digest], kind: str) -> KindFinding:
    changes, parts = [], 0
    for digest in digests:
        judged = [(part, part.change) for part in digest.parts if part.change is not None]
        own = [(change, part.end - part.start) for part, change in judged if part.kind == kind]
        # Parts of one kind, set against each other, say nothing about the kind.
        if 0 < len(own) < len(judged):
            changes.append(fmean([change for change, _ in own], [length for _, length in own]))
            parts += len(own)
    finding = KindFinding(kind, sessions=len(changes), parts=parts, verdict="unknown")
    change = _over_sessions(changes, len(KINDS))
    if change is None:
        return finding
    verdict = {1: "held", -1: "lost", 0: "even"}[change.direction(CLEAR_POINTS)]
    return finding._replace(verdict=verdict, change=round(change.mean, 1), change_interval=change.interval)


def drowsier_from(digests: Sequence[Digest]) -> int | None:
    """Returns the minute from which the class is clearly drowsier than in its opening, if there is one."""
    return fade_of(digests, lambda one: None if one.somnolence is None else -one.somnolence).from_minute


def fade_of(digests: Sequence[Digest], score_of: _Score = lambda one: one.concentration) -> Fade:
    """Find whether a score fades during lectures.

    It fades from the first of two consecutive periods that are clearly below the opening.
    """
    by_period: dict[int, list[float]] = defaultdict(list)
    for digest in digests:
        for minute, change in _against_opening(digest, score_of).items():
            by_period[minute].append(change)
    changes = {
        minute: change
        for minute in sorted(by_period)
        if (change := _over_sessions(by_period[minute], len(by_period)))
    }
    periods = [
        Period(minute, len(by_period[minute]), round(change.mean, 1), change.interval)
        for minute, change in changes.items()
    ]
    if len(periods) < 2:
        return Fade("unknown", None, periods)
    for first, second in pairwise(changes):
        if changes[first].direction(CLEAR_POINTS) == changes[second].direction(CLEAR_POINTS) == -1:
            return Fade("fades", first, periods)
    return Fade("even", None, periods)


def _against_opening(digest: Digest, score_of: _Score) -> dict[int, float]:
    """Return how far the class's score in each period was from that of the opening, keyed by the
    period's first minute.
    """
    scores = _comparable_minutes(digest, score_of)
    if not scores or digest.students < FEWEST_STUDENTS:
        return {}
    opening_ends = min(scores) + OPENING_MINUTES
    opening = fmean(score for minute, score in scores.items() if minute < opening_ends)
    periods: dict[int, list[float]] = defaultdict(list)
    for minute, score in scores.items():
        if minute >= opening_ends:
            periods[minute - minute % PERIOD_MINUTES].append(score)
    return {first: fmean(own) - opening for first, own in periods.items() if 2 * len(own) > PERIOD_MINUTES}


def _comparable_minutes(digest: Digest, score_of: _Score) -> dict[int, float]:
    return {
        one.minute: score
        for one in digest.minutes
        if (score := score_of(one)) is not None
        and not one.in_break
        and (digest.rescaled_at is None or one.minute < digest.rescaled_at)
    }
