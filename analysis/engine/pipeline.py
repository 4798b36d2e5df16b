"""The one pipeline, for the live worker and for files alike: frames in, readings out, in batches."""

import logging
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field

import numpy as np
from msgspec.structs import replace

from ...core.channels import Channel
from ...core.frames import Frame
from ...core.readings import Baseline, Reading, Setup
from ..block import Block, Memory
from ..calibration import BaselineRun
from ..montage import Montage, montage_of
from .compose import readings_of
from .method import all_detectors
from .seconds import SecondCutter, Seconds, banks_of

log = logging.getLogger(__name__)

# Larger blocks no longer fit the processor's cache, and only cost memory.
_MAX_BLOCK_VALUES = 280_000
_MAX_BLOCK_S = 120
_KEPT_BY_MALLOC = 30 * 2**20
"""Once glibc has freed this much in one piece, it reuses the memory of smaller arrays instead of mapping it anew."""
_FAILED = "analysis failed on this signal; it is still being recorded"


@dataclass
class Output:
    """What one step made of one recording."""

    readings: list[Reading] = field(default_factory=list)
    drifts_s: list[float] = field(default_factory=list)
    baseline: Baseline | None = None


@dataclass(eq=False)
class _Track:
    key: Hashable
    montage: Montage
    setup: Setup
    cutter: SecondCutter
    row: int = 0
    baseline_run: BaselineRun | None = None

    @property
    def cohort(self) -> Hashable:
        """Tracks of one cohort are computed together."""
        return (self.montage, self.setup.measures)

    def await_next_baseline(self) -> None:
        while self.setup.later_baselines and self.baseline_run is None:
            (from_s, for_s), *later = self.setup.guided_baselines
            if self.cutter.next_second < from_s + for_s:
                return
            self.setup = self.setup.guided_by(later)

    def finish_baseline(self, time_s: int) -> Baseline | None:
        """The new baseline, now in use, if a guided one has ended by `time_s`."""
        ends_s = (self.setup.calibrate_from_s or 0) + self.setup.calibrate_for_s
        if self.baseline_run is None or time_s < ends_s:
            return None
        baseline = self.baseline_run.result()
        self.baseline_run = None
        if baseline:
            self.setup = replace(self.setup, baseline=baseline)
        return baseline


class Pipeline:
    def __init__(
        self, *, contain_failures: bool = False, on_block: Callable[[Block], None] | None = None
    ) -> None:
        """With `contain_failures`, signal that makes analysis raise costs only its own student's seconds.

        `on_block` lets a study look at what was computed on the way.
        """
        np.empty(_KEPT_BY_MALLOC, np.uint8)
        self._on_block = on_block
        self._contain_failures = contain_failures
        self._tracks: dict[Hashable, _Track] = {}
        self._memories: dict[Hashable, Memory] = {}
        self._waiting: dict[Hashable, _Track] = {}

    def open(self, key: Hashable, channels: tuple[Channel, ...], setup: Setup) -> None:
        """Begin a recording, or change the setup of one that is open."""
        track = self._tracks.get(key)
        if track is None:
            montage = montage_of(channels)
            track = self._tracks[key] = _Track(key, montage, setup, SecondCutter(montage))
            self._claim(track)
            return
        if setup.calibrate_from_s != track.setup.calibrate_from_s:
            track.baseline_run = None
        if setup.measures == track.setup.measures:
            track.setup = setup
        else:
            self._release(track)
            track.setup = setup
            self._claim(track)

    def close(self, key: Hashable) -> None:
        self._waiting.pop(key, None)
        if track := self._tracks.pop(key, None):
            self._release(track)

    def is_taking_baseline(self, key: Hashable) -> bool:
        return self._tracks[key].baseline_run is not None

    def push(self, key: Hashable, frame: Frame) -> None:
        track = self._waiting[key] = self._tracks[key]
        track.cutter.push(frame)

    def finish(self, key: Hashable) -> None:
        track = self._waiting[key] = self._tracks[key]
        track.cutter.finish()

    def step(self) -> dict[Hashable, Output]:
        """Analyse every second that is complete."""
        cohorts: dict[Hashable, list[_Track]] = {}
        for track in self._waiting.values():
            cohorts.setdefault(track.cohort, []).append(track)
        self._waiting = {}
        outputs: dict[Hashable, Output] = {}
        for tracks in cohorts.values():
            values_per_s = max(1, sum(b.rate_hz * len(b.channels) for b in tracks[0].montage.banks.values()))
            room = max(1, _MAX_BLOCK_VALUES // values_per_s)
            while tracks := [track for track in tracks if self._ready(track)]:
                batch = tracks[:room]
                count = min(room // len(batch), _MAX_BLOCK_S, *map(self._ready, batch))
                self._analyse(batch, [track.cutter.take(count) for track in batch], outputs)
        return outputs

    def _ready(self, track: _Track) -> int:
        if track.cutter.skip_long_gap():
            self._start_afresh(track)
        track.await_next_baseline()
        # A block never spans the start or the end of a baseline.
        begins, at = track.setup.calibrate_from_s, track.cutter.next_second
        if begins is None or at >= begins + track.setup.calibrate_for_s:
            return track.cutter.ready
        if at < begins:
            return min(track.cutter.ready, begins - at)
        return min(track.cutter.ready, begins + track.setup.calibrate_for_s - at)

    def _analyse(self, tracks: list[_Track], taken: list[Seconds], outputs: dict[Hashable, Output]) -> None:
        try:
            readings = self._compute(tracks, taken)
        except Exception:
            if not self._contain_failures:
                raise
            if len(tracks) > 1:
                for track, seconds in zip(tracks, taken, strict=True):
                    self._analyse([track], [seconds], outputs)
                return
            log.exception("analysis failed for recording %s", tracks[0].key)
            self._start_afresh(tracks[0])
            ends = range(taken[0].first + 1, taken[0].first + 1 + len(taken[0].arrived))
            readings = [[Reading(time_s, "poor_signal", reason=_FAILED) for time_s in ends]]
        for track, seconds, own in zip(tracks, taken, readings, strict=True):
            if seconds.problem:
                for reading in own:
                    reading.reason = seconds.problem
            output = outputs.setdefault(track.key, Output())
            output.readings += own
            output.drifts_s += [seconds.drift_s] * len(own)
            if baseline := track.finish_baseline(own[-1].time_s):
                output.baseline = baseline

    def _compute(self, tracks: list[_Track], taken: list[Seconds]) -> list[list[Reading]]:
        montage = tracks[0].montage
        raw = banks_of(montage, taken)
        arrived = np.array([seconds.arrived for seconds in taken])
        time_s = np.array([[seconds.first] for seconds in taken]) + np.arange(1, arrived.shape[1] + 1)
        rows = np.array([track.row for track in tracks])
        block = Block(montage, raw, time_s, [t.setup for t in tracks], self._memories[tracks[0].cohort], rows)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):  # NaN is how "unknown" travels.
            detectors = [detector for detector in all_detectors() if detector.applies_to(block)]
            readings = readings_of(block, arrived, detectors)
            if calibrating := np.flatnonzero(block.calibrating[:, 0]).tolist():
                observed = [(d.calibration, d.calibration.observe(block)) for d in detectors if d.calibration]
                for student in calibrating:
                    run = tracks[student].baseline_run = tracks[student].baseline_run or BaselineRun()
                    run.add(observed, student)
            if self._on_block:
                self._on_block(block)
        block.commit()
        return readings

    def _start_afresh(self, track: _Track) -> None:
        self._memories[track.cohort].clear_row(track.row)

    def _claim(self, track: _Track) -> None:
        track.row = self._memories.setdefault(track.cohort, Memory()).claim_row()

    def _release(self, track: _Track) -> None:
        memory = self._memories[track.cohort]
        memory.free_row(track.row)
        if memory.is_unused:
            del self._memories[track.cohort]
