"""Decides when a class's concentration has declined for long enough to say so."""

from collections.abc import Sequence
from statistics import fmean

from ...store.models.bins import BIN_S
from .session_state import Thresholds
from .trend import Level

_MIN_COVERED = 0.7


def is_sliding(timeline: Sequence[Level], thresholds: Thresholds, now: float, last_break_at: float) -> bool:
    """True if each third of the window is lower than the one before, and its end is clearly below its start."""
    window_s = 60 * thresholds.slide_minutes
    if not window_s or now - last_break_at < window_s:
        return False
    scores = [p.concentration for p in timeline if p.at > now - window_s]
    if len(scores) < _MIN_COVERED * window_s / BIN_S:
        return False
    third, edge = len(scores) // 3, max(1, len(scores) // 6)
    is_falling = fmean(scores[:third]) > fmean(scores[third:-third]) > fmean(scores[-third:])
    return is_falling and fmean(scores[:edge]) - fmean(scores[-edge:]) >= thresholds.slide_points
