"""Cuts a recording into the continuous segments that EDF needs, one for each file."""

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...analysis.engine.seconds import LONG_GAP_S
from ...core.channels import group_rates
from ...core.frames import Frame
from ...core.signals import Mark, marks_between
from ..selection import Acquisition, Selection

MAX_VALUES = 2**24
"""The most values in one file, which bounds memory. It is 2.9 hours of a sensor chair's signal."""


@dataclass(frozen=True)
class EdfSegment:
    """A part of a recording without long gaps, which becomes one EDF file."""

    acquisition: Acquisition
    frames: list[Frame]

    @property
    def first_s(self) -> float:
        """The time of the first sample, on the stream's clock."""
        return self.frames[0].position / group_rates(self.acquisition.channels)[self.frames[0].group]

    @property
    def start_s(self) -> float:
        """The time of the first sample, from the session's start."""
        return self.acquisition.offset_s + self.first_s + self.frames[0].drift_s

    @property
    def duration_s(self) -> float:
        rates = group_rates(self.acquisition.channels)
        return max(frame.end / rates[frame.group] for frame in self.frames) - self.first_s

    def placed(self, marks: list[Mark]) -> list[Mark]:
        """Convert marks from session time to file time, and drop those outside the file."""
        onsets_s = self.onsets_s([mark.time_s for mark in marks])
        moved = (mark._replace(time_s=onset_s) for mark, onset_s in zip(marks, onsets_s, strict=True))
        return marks_between(moved, 0, self.duration_s)

    def onsets_s(self, session_times_s: list[float]) -> list[float]:
        """Convert session times to file times.

        The file's samples are evenly spaced, so the sensor's clock drift is taken out.
        """
        own = [frame for frame in self.frames if frame.group == self.frames[0].group]
        rate_hz, drifts_s = (
            group_rates(self.acquisition.channels)[own[0].group],
            np.array([f.drift_s for f in own]),
        )
        taken_s = self.acquisition.offset_s + np.array([frame.position for frame in own]) / rate_hz + drifts_s
        times_s = np.array(session_times_s)
        return (
            times_s - np.interp(times_s, taken_s, drifts_s) - self.acquisition.offset_s - self.first_s
        ).tolist()


def segments_of(selection: Selection, acquisition: Acquisition) -> Iterator[EdfSegment]:
    """Yield a recording's segments.

    A new one begins after a long gap or at `MAX_VALUES`, while short gaps are later padded and annotated.
    """
    rates, values_per_s = (
        group_rates(acquisition.channels),
        sum(channel.rate_hz for channel in acquisition.channels),
    )
    frames: list[Frame] = []
    first_s = reach_s = -math.inf
    for frame in heapq.merge(
        *(selection.frames(acquisition, g) for g in rates), key=lambda f: f.position / rates[f.group]
    ):
        at_s = frame.position / rates[frame.group]
        if at_s - reach_s > LONG_GAP_S or (at_s - first_s) * values_per_s > MAX_VALUES:
            if frames:
                yield EdfSegment(acquisition, frames)
            frames, first_s = [], at_s
        frames.append(frame)
        reach_s = max(reach_s, frame.end / rates[frame.group])
    if frames:
        yield EdfSegment(acquisition, frames)
