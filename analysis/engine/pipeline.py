"""The pipeline that turns frames into readings, in batches of students. The live worker and offline runs both use
it.
"""

import logging
import math
from collections.abc import Callable, Hashable

import numpy as np

from ...core.arrays import Array
from ...core.channels import Channel
from ...core.frames import Frame
from ...core.readings import Reading, Setup
from ...core.reasons import ANALYSIS_FAILED
from ..block import Block, Memory
from ..calibration import BaselineRun
from ..montage import montage_of
from .completion import Completer, Scored
from .compose import columns_of, detectors_for, ignoring_float_errors, readings_of
from .method import detail_layout
from .seconds import SecondCutter, Seconds, banks_of
from .track import Output, Track

log = logging.getLogger(__name__)

# Larger blocks no longer fit the processor's cache, and only cost memory.
_MAX_BLOCK_VALUES = 280_000
_MAX_BLOCK_S = 120
_WORTH_JOINING = 30
"""Blocks with fewer students than this defer some detectors, because their cost is mostly fixed overhead."""
_KEPT_BY_MALLOC = 30 * 2**20
"""The size of an array that is allocated and freed once. After that, glibc reuses memory instead of mapping it
anew.
"""


class Pipeline:
    """Analyses many recordings at once: `open` each, `push` its frames, and call `step` to get the readings."""

    def __init__(
        self, *, contain_failures: bool = False, on_block: Callable[[Block], None] | None = None
    ) -> None:
        """Creates an empty pipeline.

        With `contain_failures`, an exception in analysis affects only the readings of the student whose signal
        caused it. `on_block` is called with each block, so that a study can read intermediate results.
        """
        np.empty(_KEPT_BY_MALLOC, np.uint8)
        self.layout = detail_layout()
        self._completer = Completer(self.layout, self._give_up_on if contain_failures else None)
        self._on_block = on_block
        self._contain_failures = contain_failures
        self._tracks: dict[Hashable, Track] = {}
        self._memories: dict[Hashable, Memory] = {}
        self._waiting: dict[Hashable, Track] = {}

    def open(self, key: Hashable, channels: tuple[Channel, ...], setup: Setup) -> None:
        """Begin a recording, or change the setup of one that is open."""
        track = self._tracks.get(key)
        if track is None:
            montage = montage_of(channels)
            track = self._tracks[key] = Track(key, montage, setup, SecondCutter(montage))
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
        outputs = self.score(may_defer=False)
        for output in outputs.values():
            for reading, packed in zip(output.readings, output.packed_details, strict=True):
                reading.details = self.layout.unpack(packed)
        return outputs

    def score(self, *, may_defer: bool = True) -> dict[Hashable, Output]:
        """Works like `step`, but leaves the details packed. With `may_defer`, rates and details may be missing until
        `complete`.
        """
        cohorts: dict[Hashable, list[Track]] = {}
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
                may_wait = may_defer and count == 1 and len(batch) < _WORTH_JOINING
                self._analyse(batch, [track.cutter.take(count) for track in batch], outputs, may_wait)
        return outputs

    def complete(self) -> None:
        """Fills in what the outputs of `score` still lack."""
        self._completer.complete_all()

    def _ready(self, track: Track) -> int:
        """Returns how many seconds of a track can go into the next block."""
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
        self, tracks: list[Track], taken: list[Seconds], outputs: dict[Hashable, Output], may_wait: bool
    ) -> None:
        self._completer.complete_any_of(tracks)
        block = self._block_of(tracks, taken)
        # Nothing is deferred during a baseline, because a calibration may share state with a deferred detector.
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
            failed = [
                Reading(time_s, "poor_signal").because(ANALYSIS_FAILED) for time_s in block.time_s[0].tolist()
            ]
            _add_readings(outputs, tracks[0], taken[0], failed).packed_details += [b""] * len(failed)
            return
        own = {
            track: _add_readings(outputs, track, seconds, readings)
            for track, seconds, readings in zip(tracks, taken, scored.readings, strict=True)
        }
        self._completer.add(scored, own, waits=waits)

    def _block_of(self, tracks: list[Track], taken: list[Seconds]) -> Block:
        montage, memory = tracks[0].montage, self._memories[tracks[0].cohort]
        firsts = np.array([seconds.first for seconds in taken])
        time_s = firsts[:, None] + np.arange(1, len(taken[0].arrived) + 1)
        rows = np.array([track.row for track in tracks])
        return Block(montage, banks_of(montage, taken), time_s, [t.setup for t in tracks], memory, rows)

    def _score(self, block: Block, tracks: list[Track], arrived: Array, waits: bool) -> Scored:
        with ignoring_float_errors():
            detectors = [d for d in detectors_for(block) if not (waits and d.can_wait)]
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

    def _give_up_on(self, track: Track) -> None:
        log.exception("analysis failed for recording %s", track.key)
        self._start_afresh(track)

    def _start_afresh(self, track: Track) -> None:
        self._completer.complete_any_of([track])
        self._memories[track.cohort].clear_row(track.row)

    def _claim(self, track: Track) -> None:
        track.row = self._memories.setdefault(track.cohort, Memory()).claim_row()

    def _release(self, track: Track) -> None:
        self._completer.complete_any_of([track])
        memory = self._memories[track.cohort]
        memory.free_row(track.row)
        if memory.is_unused:
            del self._memories[track.cohort]


def _add_readings(
    outputs: dict[Hashable, Output], track: Track, taken: Seconds, own: list[Reading]
) -> Output:
    if taken.problem:
        for reading in own:
            reading.because(taken.problem)
    output = outputs.get(track.key) or outputs.setdefault(track.key, Output())
    output.readings += own
    output.drifts_s += [taken.drift_s] * len(own)
    if track.baseline_run:
        output.baseline = track.finish_baseline(own[-1].time_s) or output.baseline
    return output
