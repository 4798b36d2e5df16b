"""Iso's nine features over each labelled interval, and the inputs that are made of them (section 2.2)."""

from collections.abc import Callable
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
from ..common.exclusions import Shortfalls

FEATURES = tuple(column.name.removeprefix("iso_") for column in DETECTOR.columns)
INPUTS = ("differences", "levels", "personal_levels")
INTERVAL_S = 5
WINDOW_S = 30
"""The longest that a feature looks back."""


class Intervals(NamedTuple):
    ends: Array
    """(intervals, 2, 9): the features at the start and at the end of each."""
    targets: Array
    people: Array
    is_apart: Array
    """Marks a subset whose windows don't overlap."""

    def only(self, chosen: Array) -> "Intervals":
        return Intervals(*(array[chosen] for array in self))


def read_intervals(
    sources: list[Source],
    target_of: Callable[[Episode], float | None],
    interval_s: int,
    shortfalls: Shortfalls,
    report: Callable[[float], None],
) -> Intervals:
    if not any("heart" in source.setup.measures for source in sources):
        raise HibalisError("regress needs the heart measure, which is switched off")
    rows: list[tuple[Array, float, str, bool]] = []
    whole = 0
    for number, source in enumerate(sources):
        report(number / len(sources))
        if (pulse := _pulse_of(source, shortfalls)) is None:
            continue
        features, before, apart_s = _features(pulse, interval_s), len(rows), 0
        for episode in source.episodes:
            if (target := target_of(episode)) is None:
                continue
            for start_s, first in features.items():
                last = features.get(start_s + interval_s)
                # The windows trail: before this, they are mostly of what came before the episode.
                if (
                    last is None
                    or not episode.start_s + WINDOW_S / 2 <= start_s <= episode.end_s - interval_s
                ):
                    continue
                whole += 1
                if np.isfinite(ends := np.array([first, last])).all():
                    rows.append((ends, target, source.person, start_s >= apart_s))
                    apart_s = start_s + WINDOW_S if start_s >= apart_s else apart_s
        if len(rows) == before:
            shortfalls.leave_out(source.name, f"having no labelled {WINDOW_S} s of clean pulse")
    shortfalls.require(2, len({row[2] for row in rows}), "people with a usable pulse wave")
    if len(rows) < whole:
        shortfalls.note(
            f"{whole - len(rows)} of {whole} intervals were left out, as the pulse was too broken "
            "or had run too briefly to give all nine features."
        )
    return Intervals(*map(np.array, zip(*rows, strict=True)))


def _pulse_of(source: Source, shortfalls: Shortfalls) -> Signals | None:
    if "heart" not in source.setup.measures:
        return shortfalls.leave_out(source.name, "having the heart measure switched off")
    if (signals := shortfalls.load(source)) is None:
        return None
    if (bank := montage_of(signals.channels).banks.get("ppg")) is None:
        return shortfalls.leave_out(source.name, "having no pulse wave (PPG)")
    return signals.pick([channel.name for channel in bank.channels])


def _features(pulse: Signals, interval_s: int) -> dict[int, Array]:
    """By second, with NaN for a feature that is unknown."""
    every_s = interval_s if interval_s <= CHAOS_EVERY.high else CHAOS_EVERY.default
    return {
        reading.time_s: np.array([reading.details.get(column.name) for column in DETECTOR.columns], float)
        for reading in analyse(pulse, Setup(("heart",), parameters={CHAOS_EVERY.name: every_s}))
        if reading.time_s % interval_s == 0
    }


def inputs_of(intervals: Intervals, kind: str, steps: int) -> Array:
    """(intervals, steps, 9): `steps` samples along the straight line through each interval. No label is used."""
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
