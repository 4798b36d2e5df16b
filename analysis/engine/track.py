"""One recording in the pipeline, and what comes of it."""

from collections.abc import Hashable
from dataclasses import dataclass, field

from msgspec.structs import replace

from ...core.readings import Baseline, Reading, Setup
from ..calibration import BaselineRun
from ..montage import Montage
from .seconds import SecondCutter


@dataclass
class Output:
    """What one step made of one recording."""

    readings: list[Reading] = field(default_factory=list)
    drifts_s: list[float] = field(default_factory=list)
    baseline: Baseline | None = None
    packed_details: list[bytes] = field(default_factory=list)
    """Of each reading, in the pipeline's `layout`."""


@dataclass(eq=False)
class Track:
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
