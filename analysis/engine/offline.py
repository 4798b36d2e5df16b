"""Runs the live pipeline over signals that are already recorded."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ...core.arrays import Array
from ...core.channels import Channel
from ...core.errors import HibalisError
from ...core.frames import Frame
from ...core.readings import MEASURES, Baseline, Measure, Reading, Setup
from ...core.signals import Signals
from ..block import Block
from ..calibration import MIN_CLEAN_S, BaselineRun
from .bad_spans import BadSpans
from .method import all_detectors
from .pipeline import Pipeline
from .track import Output

_FRAME_S = 60


def outputs_of(
    channels: tuple[Channel, ...],
    frames: Iterable[Frame],
    setup: Setup,
    on_block: Callable[[Block], None] | None = None,
) -> Iterator[Output]:
    """Runs the pipeline over one recording's frames, which must be sorted by their start."""
    pipeline = Pipeline(on_block=on_block)
    pipeline.open(None, channels, setup)
    for frame in frames:
        pipeline.push(None, frame)
        yield from pipeline.step().values()
    pipeline.finish(None)
    yield from pipeline.step().values()


def outputs_for(
    signals: Signals, setup: Setup, on_block: Callable[[Block], None] | None = None
) -> Iterator[Output]:
    """Runs the pipeline over recorded signals, leaving out every span that is marked bad."""
    spans = BadSpans(signals.marks)
    for output in outputs_of(signals.channels, signals.without_bad_spans().frames(_FRAME_S), setup, on_block):
        output.readings = [spans.applied_to(reading) for reading in output.readings]
        kept = zip(output.readings, output.packed_details, strict=True)
        output.packed_details = [packed if reading.details else b"" for reading, packed in kept]
        yield output


def analyse(signals: Signals, setup: Setup | None = None) -> Iterator[Reading]:
    for output in outputs_for(signals, setup or Setup()):
        yield from output.readings


def collect(
    signals: Signals, look: Callable[[Block], dict[str, Array]], setup: Setup | None = None
) -> dict[str, Array]:
    """Calls `look` on each block and joins its arrays along time. `look` may call only `once_per_block` functions."""
    parts: list[dict[str, Array]] = []
    for _ in outputs_for(signals, setup or Setup(), lambda b: parts.append(look(b))):
        pass
    if not parts:
        return {}
    return {name: np.concatenate([part[name][0] for part in parts], axis=-1) for name in parts[0]}


def calibrate(signals: Signals, measures: tuple[Measure, ...] = MEASURES) -> Baseline:
    """Measures a baseline over the whole of `signals`, in the same way as a guided baseline."""
    run = BaselineRun()

    def observe(block: Block) -> None:
        calibrations = [d.calibration for d in all_detectors() if d.calibration and d.applies_to(block)]
        run.add([(calibration, calibration.observe(block)) for calibration in calibrations], 0)

    for _ in outputs_for(signals, Setup(measures, calibrate_from_s=0), observe):
        pass
    if (baseline := run.result()) is None:
        raise HibalisError(f"a baseline needs {MIN_CLEAN_S} s of clean EEG or heartbeat, and this has less")
    return baseline
