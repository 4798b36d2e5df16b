"""The one pipeline, for the live worker and for files alike: frames in, readings out, in batches."""

import logging
import math
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field

import numpy as np
from msgspec.structs import replace

from ...core.arrays import Array
from ...core.channels import Channel
from ...core.frames import Frame
from ...core.readings import Baseline, Reading, Setup
from ..block import Block, Memory
from ..calibration import BaselineRun
from ..detector import Detector, Outputs
from ..montage import Montage, montage_of
from .completion import Completer, Scored
from .compose import columns_of, readings_of
from .joined import JoinedBlock
from .method import all_detectors, detail_layout
from .seconds import SecondCutter, Seconds, banks_of

log = logging.getLogger(__name__)

# Larger blocks no longer fit the processor's cache, and only cost memory.
_MAX_BLOCK_VALUES = 280_000
_MAX_BLOCK_S = 120
_WORTH_JOINING = 30
"""With fewer students, a block's cost is mostly fixed."""
_KEPT_BY_MALLOC = 30 * 2**20
"""Once glibc has freed this much in one piece, it reuses the memory of smaller arrays instead of mapping it anew."""
_FAILED = "analysis failed on this signal; it is still being recorded"


@dataclass
class Output:
    """What one step made of one recording."""

    readings: list[Reading] = field(default_factory=list)
    drifts_s: list[float] = field(default_factory=list)
    baseline: Baseline | None = None
    packed_details: list[bytes] = field(default_factory=list)
    """Of each reading, in the pipeline's `layout`."""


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


@dataclass
class _Unfinished:
    """Scored blocks of one cohort, and where each of their students' details go."""

    parts: list[Scored] = field(default_factory=list)
    outputs: dict[_Track, Output] = field(default_factory=dict)


class Pipeline:
    def __init__(
        self, *, contain_failures: bool = False, on_block: Callable[[Block], None] | None = None
    ) -> None:
        """With `contain_failures`, signal that makes analysis raise costs only its own student's seconds.

        `on_block` lets a study look at what was computed on the way.
        """
        np.empty(_KEPT_BY_MALLOC, np.uint8)
        self.layout = detail_layout()
        self._completer = Completer(self.layout)
        self._unfinished: dict[Hashable, _Unfinished] = {}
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
        """Analyse every second that is complete, into whole readings."""
        outputs = self.score(in_haste=False)
        for output in outputs.values():
            for reading, packed in zip(output.readings, output.packed_details, strict=True):
                reading.details = self.layout.unpack(packed)
        return outputs

    def score(self, *, in_haste: bool = True) -> dict[Hashable, Output]:
        """As `step`, with the details left packed. In haste, they and the rates may lack until `complete`."""
        cohorts: dict[Hashable, list[_Track]] = {}
        for track in self._waiting.values():
            cohorts.setdefault(track.cohort, []).append(track)
        self._waiting = {}
        outputs: dict[Hashable, Output] = {}
        for tracks in cohorts.values():
            values_per_s = max(1, sum(b.rate_hz * len(b.channels) for b in tracks[0].montage.banks.values()))
            room = max(1, _MAX_BLOCK_VALUES // values_per_s)
            while ready := {track: seconds for track in tracks if (seconds := self._ready(track))}:
                tracks = list(ready)
                batch = tracks[: math.ceil(len(tracks) / math.ceil(len(tracks) / room))]
                count = min(room // len(batch), _MAX_BLOCK_S, *(ready[track] for track in batch))
                may_wait = in_haste and count == 1 and len(batch) < _WORTH_JOINING
                self._analyse(batch, [track.cutter.take(count) for track in batch], outputs, may_wait)
        return outputs

    def complete(self) -> None:
        """Fills in what the outputs of `score` still lack."""
        for cohort in list(self._unfinished):
            self._complete(cohort)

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

    def _analyse(
        self, tracks: list[_Track], taken: list[Seconds], outputs: dict[Hashable, Output], may_wait: bool
    ) -> None:
        self._complete_any_of(tracks)
        block = self._block_of(tracks, taken)
        # A calibration may keep state that a waiting detector shares.
        waits = may_wait and not block.calibrating.any()
        try:
            scored = self._score(block, tracks, np.array([seconds.arrived for seconds in taken]), waits)
        except Exception:
            if not self._contain_failures:
                raise
            if len(tracks) > 1:
                for track, seconds in zip(tracks, taken, strict=True):
                    self._analyse([track], [seconds], outputs, may_wait=False)
                return
            self._give_up_on(tracks[0])
            failed = [Reading(time_s, "poor_signal", reason=_FAILED) for time_s in block.time_s[0].tolist()]
            _add_readings(outputs, tracks[0], taken[0], failed).packed_details += [b""] * len(failed)
            return
        own = [_add_readings(outputs, *each) for each in zip(tracks, taken, scored.readings, strict=True)]
        if waits:
            unfinished = self._unfinished.setdefault(tracks[0].cohort, _Unfinished())
            unfinished.parts.append(scored)
            unfinished.outputs.update(zip(tracks, own, strict=True))
        else:
            self._add_details(own, [scored], later=[])

    def _block_of(self, tracks: list[_Track], taken: list[Seconds]) -> Block:
        montage, memory = tracks[0].montage, self._memories[tracks[0].cohort]
        firsts = np.array([seconds.first for seconds in taken])
        time_s = firsts[:, None] + np.arange(1, len(taken[0].arrived) + 1)
        rows = np.array([track.row for track in tracks])
        return Block(montage, banks_of(montage, taken), time_s, [t.setup for t in tracks], memory, rows)

    def _score(self, block: Block, tracks: list[_Track], arrived: Array, waits: bool) -> Scored:
        with _quiet_arithmetic():
            detectors = [d for d in _detectors_for(block) if not (waits and d.can_wait)]
            columns = columns_of(block, detectors)
            readings = readings_of(block, arrived, columns)
            if calibrating := np.flatnonzero(block.calibrating[:, 0]).tolist():
                observed = [(d.calibration, d.calibration.observe(block)) for d in detectors if d.calibration]
                for student in calibrating:
                    run = tracks[student].baseline_run = tracks[student].baseline_run or BaselineRun()
                    run.add(observed, student)
            if self._on_block:
                self._on_block(block)
        block.commit()
        return Scored(block, arrived, columns, readings)

    def _complete_any_of(self, tracks: list[_Track]) -> None:
        """Before their state moves on, or is cleared."""
        unfinished = self._unfinished.get(tracks[0].cohort)
        if unfinished and not unfinished.outputs.keys().isdisjoint(tracks):
            self._complete(tracks[0].cohort)

    def _complete(self, cohort: Hashable) -> None:
        unfinished = self._unfinished.pop(cohort)
        later = self._later_columns(unfinished, slice(0, len(unfinished.outputs)))
        self._add_details(unfinished.outputs.values(), unfinished.parts, later)

    def _later_columns(self, unfinished: _Unfinished, students: slice) -> list[tuple[slice, Outputs]]:
        try:
            block = JoinedBlock([part.block for part in unfinished.parts], students)
            with _quiet_arithmetic():
                columns = columns_of(block, [d for d in _detectors_for(block) if d.can_wait])
        except Exception:
            if not self._contain_failures:
                raise
            if students.stop - students.start == 1:
                self._give_up_on(list(unfinished.outputs)[students.start])
                return []
            singly = (slice(student, student + 1) for student in range(students.start, students.stop))
            return [found for one in singly for found in self._later_columns(unfinished, one)]
        block.commit()
        return [(students, columns)]

    def _add_details(
        self, outputs: Iterable[Output], parts: list[Scored], later: list[tuple[slice, Outputs]]
    ) -> None:
        for output, packed in zip(outputs, self._completer.complete(parts, later), strict=True):
            output.packed_details += packed

    def _give_up_on(self, track: _Track) -> None:
        log.exception("analysis failed for recording %s", track.key)
        self._start_afresh(track)

    def _start_afresh(self, track: _Track) -> None:
        self._complete_any_of([track])
        self._memories[track.cohort].clear_row(track.row)

    def _claim(self, track: _Track) -> None:
        track.row = self._memories.setdefault(track.cohort, Memory()).claim_row()

    def _release(self, track: _Track) -> None:
        self._complete_any_of([track])
        memory = self._memories[track.cohort]
        memory.free_row(track.row)
        if memory.is_unused:
            del self._memories[track.cohort]


def _quiet_arithmetic() -> np.errstate:
    """NaN is how "unknown" travels."""
    return np.errstate(divide="ignore", invalid="ignore", over="ignore")


def _detectors_for(block: Block) -> list[Detector]:
    if not block.montage.banks:
        return []
    return [detector for detector in all_detectors() if detector.applies_to(block)]


def _add_readings(
    outputs: dict[Hashable, Output], track: _Track, taken: Seconds, own: list[Reading]
) -> Output:
    if taken.problem:
        for reading in own:
            reading.reason = taken.problem
    output = outputs.get(track.key) or outputs.setdefault(track.key, Output())
    output.readings += own
    output.drifts_s += [taken.drift_s] * len(own)
    if track.baseline_run:
        output.baseline = track.finish_baseline(own[-1].time_s) or output.baseline
    return output
