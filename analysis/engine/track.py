"""Holds the pipeline's state and output for one recording."""

from collections.abc import Hashable
from dataclasses import dataclass, field

from msgspec.structs import replace

from ...core.readings import Baseline, Reading, Setup
from ..calibration import BaselineRun
from ..montage import Montage
from .seconds import SecondCutter


@dataclass
class Output:
    """The results of one pipeline step for one recording."""

    readings: list[Reading] = field(default_factory=list)
    drifts_s: list[float] = field(default_factory=list)
    baseline: Baseline | None = None
    packed_details: list[bytes] = field(default_factory=list)
    """The details of each reading, packed in the pipeline's `layout`."""


@dataclass(eq=False)
class Track:
    """One recording that is open in the pipeline."""

    key: Hashable
    montage: Montage
    setup: Setup
    cutter: SecondCutter
    row: int = 0
    baseline_run: BaselineRun | None = None

    @property
    def cohort(self) -> Hashable:
        """Returns a key shared by tracks with the same montage and measures. Such tracks are computed in one block."""
        return (self.montage, self.setup.measures)

    def await_next_baseline(self) -> None:
        """Moves on to a stored recording's next guided baseline, once the current one is over."""
        while self.setup.later_baselines and self.baseline_run is None:
            (from_s, for_s), *later = self.setup.guided_baselines
            if self.cutter.next_second < from_s + for_s:
                return
            self.setup = self.setup.guided_by(later)

    def finish_baseline(self, time_s: int) -> Baseline | None:
        """Starts using and returns the new baseline, if a guided one has ended by `time_s`."""
        ends_s = (self.setup.calibrate_from_s or 0) + self.setup.calibrate_for_s
        if self.baseline_run is None or time_s < ends_s:
            return None
        baseline = self.baseline_run.result()
        self.baseline_run = None
        if baseline:
            self.setup = replace(self.setup, baseline=baseline)
        return baseline
