"""A whole recording in memory, from a file or from the store."""

import heapq
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any, NamedTuple, cast

import msgspec
import numpy as np

from .arrays import Array
from .channels import KINDS, Channel, Kind, group_members, group_rates
from .errors import HibalisError
from .frames import Frame, position_at

GAP_ANNOTATION = "BAD_ACQ_SKIP"
"""MNE's annotation for a span that holds only padding.

In EDF it may be followed by a colon and the affected channels.
"""

# An export's "BAD_CLIPPED: Fp1" is about that channel alone, and the quality checks judge it.
_BAD = re.compile(r"bad(?![a-z])(?!_clipped:)", re.IGNORECASE)


class Gap(NamedTuple):
    start_s: float
    duration_s: float


class Mark(NamedTuple):
    """A marker or annotation, in seconds from the start of the signals."""

    time_s: float
    text: str
    duration_s: float = 0.0
    """The duration, which is 0 for an instant."""

    @property
    def end_s(self) -> float:
        return self.time_s + self.duration_s

    @property
    def is_bad(self) -> bool:
        """Whether it is a span that is not to be analysed, named as in MNE: "BAD_movement"."""
        return self.duration_s > 0 and bool(_BAD.match(self.text))


def marks_between(marks: Iterable[Mark], start_s: float, end_s: float) -> list[Mark]:
    """Return the marks between two times, counted from `start_s`.

    A span that reaches outside is cut to fit.
    """
    kept = []
    for mark in marks:
        if mark.time_s < end_s and (mark.time_s >= start_s or mark.end_s > start_s):
            first_s = max(mark.time_s, start_s)
            duration_s = min(mark.duration_s - (first_s - mark.time_s), end_s - first_s)
            kept.append(Mark(first_s - start_s, mark.text, duration_s))
    return kept


@dataclass(frozen=True, eq=False)
class Signals:
    """A recording's channels, samples and marks.

    `runs` are frames of any length, in order within each channel group. What lies between them is a gap.
    """

    channels: tuple[Channel, ...]
    runs: list[Frame]
    format: str = ""
    marks: list[Mark] = field(default_factory=list)
    started_at: datetime | None = None
    warnings: list[str] = field(default_factory=list)

    @property
    def duration_s(self) -> float:
        """The time from the start to the end of the last sample, gaps included."""
        rates = group_rates(self.channels)
        # A very slow channel's last sample counts for a second, not for its whole period.
        ends_s = (
            min(r.end / rates[r.group], (r.end - 1) / rates[r.group] + 1) + r.drift_s for r in self.runs
        )
        return float(max(ends_s, default=0.0))

    @property
    def gaps(self) -> list[Gap]:
        """Spans in which some channel has no samples. Those that overlap count as one."""
        spans = sorted(
            (before.end / rate_hz, after.position / rate_hz)
            for group, rate_hz in group_rates(self.channels).items()
            for before, after in pairwise(self._runs_of(group))
            if after.position > before.end
        )
        merged: list[tuple[float, float]] = []
        for start, end in spans:
            if merged and start <= merged[-1][1]:
                merged[-1] = (merged[-1][0], max(end, merged[-1][1]))
            else:
                merged.append((start, end))
        return [Gap(start, end - start) for start, end in merged]

    def sample_count(self, name: str) -> int:
        """Return how many samples the named channel has."""
        return sum(run.samples.shape[1] for run in self._runs_of(self.channels[self._index(name)].group))

    def samples(self, name: str) -> Array:
        """Return one channel's samples, with nothing filled in for gaps.

        `times_s` says when each was taken.
        """
        group, row = self._place(self._index(name))
        return np.concatenate([np.empty(0, np.float32), *(run.samples[row] for run in self._runs_of(group))])

    def times_s(self, name: str) -> Array:
        """Return the time of each of the named channel's samples, in seconds from the start."""
        channel = self.channels[self._index(name)]
        positions = [np.arange(run.position, run.end) for run in self._runs_of(channel.group)]
        return np.concatenate([np.empty(0), *positions]) / channel.rate_hz

    def frames(self, frame_s: float = 1.0) -> Iterator[Frame]:
        """Yield the signals as a device would send them: in short frames, in order of their start."""
        rates = group_rates(self.channels)

        def pieces(group: int) -> Iterator[Frame]:
            for run in self._runs_of(group):
                yield from run.in_pieces(rates[group], frame_s)

        return heapq.merge(*map(pieces, rates), key=lambda f: f.position / rates[f.group] + f.drift_s)

    def pick(self, choice: str | Sequence[str]) -> "Signals":
        """Keep the named channels, as in "EEG Fp1,A2=ecg". A name may be followed by `=kind`."""
        if isinstance(choice, str):
            choice = [item for item in choice.split(",") if item.strip()]
        chosen = dict(self._choose(item) for item in choice)
        if not chosen:
            raise HibalisError(f"no channel was named; there are: {self._names()}")
        rows: dict[int, list[int]] = {}
        for index in chosen:
            group, row = self._place(index)
            rows.setdefault(group, []).append(row)
        runs = [replace(r, samples=r.samples[rows[r.group]]) for r in self.runs if r.group in rows]
        return replace(self, channels=tuple(chosen.values()), runs=runs)

    def between(self, start_s: float, end_s: float) -> "Signals":
        """Return the part between two times, with its time counted from `start_s`."""
        rates = group_rates(self.channels)
        runs = []
        for run in self.runs:
            first = position_at(start_s, rates[run.group])
            part = run.between(first, position_at(min(end_s, 1e9), rates[run.group]))
            if part.samples.size:
                runs.append(replace(part, position=part.position - first))
        marks = marks_between(self.marks, start_s, end_s)
        started_at = self.started_at and self.started_at + timedelta(seconds=start_s)
        return replace(self, runs=runs, marks=marks, started_at=started_at)

    def without_bad_spans(self) -> "Signals":
        """Return a copy with NaN for the samples in each span that is marked bad."""
        spans_s = np.array([(mark.time_s, mark.end_s) for mark in self.marks if mark.is_bad])
        if not spans_s.size:
            return self
        rates = group_rates(self.channels)
        return replace(self, runs=[_blanked(run, spans_s * rates[run.group]) for run in self.runs])

    def to_mne(self) -> Any:
        """Convert to an `mne.io.Raw` at the highest rate, in volts, with marks and gaps as annotations."""
        from .formats.mne_raw import to_mne

        return to_mne(self)

    def _runs_of(self, group: int) -> list[Frame]:
        return [run for run in self.runs if run.group == group]

    def _place(self, index: int) -> tuple[int, int]:
        group = self.channels[index].group
        return group, group_members(self.channels)[group].index(index)

    def _names(self) -> str:
        return ", ".join(channel.name for channel in self.channels)

    def _index(self, name: str) -> int:
        for fold in (str, str.casefold):
            for index, channel in enumerate(self.channels):
                if fold(channel.name) == fold(name.strip()):
                    return index
        raise HibalisError(f"there is no channel {name.strip()!r}; there are: {self._names()}")

    def _choose(self, item: str) -> tuple[int, Channel]:
        if "=" not in item or any(channel.name == item.strip() for channel in self.channels):
            index = self._index(item)
            return index, self.channels[index]
        name, _, kind = item.rpartition("=")
        kind = kind.strip().lower()
        if kind not in KINDS:
            raise HibalisError(f"{kind!r} is no kind of channel; use one of: {', '.join(KINDS)}")
        index = self._index(name)
        return index, msgspec.structs.replace(self.channels[index], kind=cast(Kind, kind))


def _blanked(run: Frame, spans: Array) -> Frame:
    """Return the frame with NaN in `spans`, which has shape (spans, 2) and is in positions."""
    edges = np.clip(np.ceil(spans - 1e-6) - run.position, 0, run.samples.shape[1]).astype(int)
    edges = edges[edges[:, 0] < edges[:, 1]]
    if not edges.size:
        return run
    samples = run.samples.copy()
    for first, end in edges:
        samples[:, first:end] = np.nan
    return replace(run, samples=samples)
