"""What a study works on, whether it came from files or from stored sessions."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ....core.arrays import Array
from ....core.channels import group_rates
from ....core.readings import Setup
from ....core.signals import Mark, Signals
from ....store.disclosure.mark_bands import Bands


class Episode(NamedTuple):
    """A labelled span, in seconds on its source's own clock. It may reach past the end of the signal."""

    activity: str
    start_s: float = 0.0
    end_s: float = math.inf
    rating: float | None = None
    """A self-rating: from 1/7 to 1 in a stored session, on any scale in a manifest."""

    def as_mark(self) -> Mark:
        if math.isinf(self.end_s):
            return Mark(self.start_s, self.activity)
        return Mark(self.start_s, self.activity, self.end_s - self.start_s)


@dataclass(frozen=True, eq=False)
class Source:
    """One recording of one person."""

    name: str
    """A unique name for reports: a file's name, or a pseudonym with its session."""
    person: str
    load: Callable[[], Signals]
    """Reads the signal again on each call.

    A class's signal does not fit in memory, so keep features, not signals.
    """
    episodes: list[Episode]
    session: str = ""
    """Sources of one session were recorded at the same time."""
    start_s: float = 0.0
    """The session time of the source's second 0."""
    setup: Setup = field(default_factory=Setup)
    """The measures that may be computed, and the baseline that it had."""

    def session_times_s(self, signals: Signals, times_s: Array) -> Array:
        """Convert the source's times to session times, allowing for its sensor's clock drift."""
        group, rate_hz = next(iter(group_rates(signals.channels).items()))
        drifts = [(run.position / rate_hz, run.drift_s) for run in signals.runs if run.group == group]
        at_s, drifts_s = np.array(drifts or [(0.0, 0.0)]).T
        return self.start_s + times_s + np.interp(times_s, at_s, drifts_s)


class Cell(NamedTuple):
    person: str
    activity: str
    text: str
    file: str
    """The name of its row's source."""


@dataclass(frozen=True, eq=False)
class Dataset:
    sources: list[Source]
    marks: dict[str, list[Mark]] = field(default_factory=dict)
    """Each session's markers, on that session's clock."""
    simulated: bool = False
    warnings: list[str] = field(default_factory=list)
    columns: dict[str, list[Cell]] = field(default_factory=dict)
    """A manifest's further columns, by name."""
    bands: dict[str, Bands[str]] = field(default_factory=dict)
    """A stored course's covariates, by name."""
    origin: str = ""
    """Where the data came from, in words for the report."""
