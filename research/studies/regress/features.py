"""Computes Iso's nine features over each labelled interval, and the model inputs made from them (section
2.2).
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ....analysis.detectors.iso_pulse import CHAOS_EVERY, DETECTOR
from ....analysis.engine.offline import analyse
from ....analysis.montage import montage_of
from ....core.arrays import Array
from ....core.errors import HibalisError
from ....core.readings import Setup
from ....core.signals import Signals
from ..common.dataset import Episode, Source
from ..common.episodes import piece_starts
from ..common.exclusions import Exclusions

FEATURES = tuple(column.name.removeprefix("iso_") for column in DETECTOR.columns)
INPUTS = ("differences", "levels", "personal_levels")
INTERVAL_S = 5
WINDOW_S = 30
"""The longest that a feature looks back."""


class Intervals(NamedTuple):
    ends: Array
    """The features at the start and the end of each interval, with shape (intervals, 2, 9)."""
    targets: Array
    people: Array
    is_apart: Array
    """A mask of a subset of the intervals whose feature windows do not overlap."""

    def only(self, chosen: Array) -> "Intervals":
        return Intervals(*(array[chosen] for array in self))


class _Interval(NamedTuple):
    ends: Array
    target: float
    person: str
    is_apart: bool


def read_intervals(
    sources: list[Source],
    target_of: Callable[[Episode], float | None],
    interval_s: int,
    exclusions: Exclusions,
    report: Callable[[float], None],
) -> Intervals:
    if not any("heart" in source.setup.measures for source in sources):
        raise HibalisError("regress needs the heart measure, which is switched off")
    rows: list[_Interval] = []
    whole = 0
    for number, source in enumerate(sources):
        report(number / len(sources))
        if (pulse := _pulse_of(source, exclusions)) is None:
            continue
        features = _features(pulse, interval_s)
        before, next_apart_s = len(rows), 0
        for episode in source.episodes:
            if (target := target_of(episode)) is None:
                continue
            for start_s, ends in _cut(features, episode, interval_s):
                whole += 1
                if not np.isfinite(ends).all():
                    continue
                is_apart = start_s >= next_apart_s
                rows.append(_Interval(ends, target, source.person, is_apart))
                if is_apart:
                    next_apart_s = start_s + WINDOW_S
        if len(rows) == before:
            exclusions.leave_out(source.name, f"for having no labelled {WINDOW_S} s of clean pulse")
    exclusions.require(2, len({row.person for row in rows}), "people with a usable pulse wave")
    if len(rows) < whole:
        exclusions.note(
            f"{whole - len(rows)} of {whole} intervals were left out, as the pulse was too broken "
            "or had run too briefly to give all nine features."
        )
    return Intervals(*map(np.array, zip(*rows, strict=True)))


def _cut(features: dict[int, Array], episode: Episode, interval_s: int) -> Iterator[tuple[int, Array]]:
    """Yield each interval's first second, and the features at its start and its end."""
    # Features use trailing windows, so before this time they mostly describe what preceded the episode.
    settled_s = episode.start_s + WINDOW_S / 2
    # Features are known only at multiples of the interval.
    first_s = math.ceil(settled_s / interval_s) * interval_s
    last_s = min(episode.end_s, max(features, default=0))
    for start_s in piece_starts(first_s, last_s, interval_s):
        end_s = start_s + interval_s
        if start_s in features and end_s in features:
            yield start_s, np.array([features[start_s], features[end_s]])


def _pulse_of(source: Source, exclusions: Exclusions) -> Signals | None:
    if "heart" not in source.setup.measures:
        exclusions.leave_out(source.name, "for having the heart measure switched off")
        return None
    if (signals := exclusions.load(source)) is None:
        return None
    if (bank := montage_of(signals.channels).banks.get("ppg")) is None:
        exclusions.leave_out(source.name, "for having no pulse wave (PPG)")
        return None
    return signals.pick([channel.name for channel in bank.channels])


def _features(pulse: Signals, interval_s: int) -> dict[int, Array]:
    """Return the nine features at every multiple of `interval_s`, keyed by second, with NaN for unknown."""
    every_s = interval_s if interval_s <= CHAOS_EVERY.high else CHAOS_EVERY.default
    return {
        reading.time_s: np.array([reading.details.get(column.name) for column in DETECTOR.columns], float)
        for reading in analyse(pulse, Setup(("heart",), parameters={CHAOS_EVERY.name: every_s}))
        if reading.time_s % interval_s == 0
    }


def inputs_of(intervals: Intervals, kind: str, steps: int) -> Array:
    """Return model inputs of shape (intervals, steps, 9), interpolated at `steps` points in each interval.

    No label is used.
    """
    ends = intervals.ends.copy()
    for person in np.unique(intervals.people):
        own = intervals.people == person
        if kind == "differences":
            spans = np.ptp(ends[own], axis=(0, 1))
            ends[own] /= np.where(spans > 0, spans, 1)
        elif kind == "personal_levels":
            ends[own] -= ends[own].mean(axis=(0, 1))
    first, change = ends[:, :1], np.diff(ends, axis=1)
    if kind == "differences":
        return change.repeat(steps, axis=1)
    return first + change * (np.arange(steps)[:, None] + 0.5) / steps
