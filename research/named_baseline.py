"""A baseline computed from a recording that the user chose.

All of it is used, with warnings if it looks unsuitable.
"""

from dataclasses import dataclass

from ..analysis.engine.offline import calibrate
from ..core.readings import Baseline
from ..core.signals import Signals

_SAME_SITTING_S = 4 * 3600


@dataclass(frozen=True)
class NamedBaseline:
    rest: Signals
    baseline: Baseline

    @classmethod
    def of(cls, rest: Signals) -> "NamedBaseline":
        return cls(rest, calibrate(rest))

    def doubts(self, signals: Signals | None = None) -> list[str]:
        """Return warnings about using this baseline for `signals`."""
        if self.baseline.was_heart_settling:
            return ["the heart was still settling during the baseline, so the heart has no baseline"]
        if signals is None or not self.baseline.has_heart:
            return []
        apart_s = _seconds_between(self.rest, signals)
        if apart_s <= _SAME_SITTING_S:
            return []
        return [
            f"the baseline was recorded {_in_words(apart_s)} apart from this signal; it is used, but a resting "
            "heart rate differs between sittings by more than work raises it"
        ]


def _seconds_between(one: Signals, other: Signals) -> float:
    """Return the seconds from the end of the earlier recording to the start of the later, or 0 if a date is
    unknown.
    """
    if one.started_at is None or other.started_at is None:
        return 0.0
    later_by_s = other.started_at.timestamp() - one.started_at.timestamp()
    return max(later_by_s - one.duration_s, -later_by_s - other.duration_s)


def _in_words(duration_s: float) -> str:
    hours = duration_s / 3600
    if hours < 48:
        return f"{hours:.0f} hours"
    return f"{hours / 24:.0f} days"
