"""Runs the live pipeline over a source, and collects a study's series in continuous segments."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from ....analysis.block import Block
from ....analysis.engine.offline import collect
from ....core.arrays import Array
from ....core.signals import Signals
from .dataset import Source


class Segment(NamedTuple):
    """A run of consecutive seconds.

    Analysis restarts after a long gap, so no filter or window reaches across one.
    """

    ends_s: Array
    """When each second ends, on the source's clock."""
    series: dict[str, Array]
    """Each series by name, with shape (..., seconds * values per second)."""


def segments_of(
    source: Source,
    signals: Signals,
    look: Callable[[Block], dict[str, Array]],
    report: Callable[[float], None],
) -> list[Segment]:
    """Call `look` on each block of the analysis, and return the series that it gives, split at gaps."""
    duration_s = max(signals.duration_s, 1.0)

    def timed(block: Block) -> dict[str, Array]:
        report(min(1.0, float(block.time_s[0, -1]) / duration_s))
        return look(block) | {"ends_s": block.time_s}

    # `look` computes what it needs. The detectors run only so that a guided baseline is taken as it was live.
    wanted: tuple[str, ...] = ()
    if source.setup.calibrate_from_s is not None:
        wanted = ("concentration", "somnolence")
    setup = replace(source.setup, measures=tuple(m for m in source.setup.measures if m in wanted))
    if not (series := collect(signals, timed, setup)):
        return []
    ends_s = series.pop("ends_s")
    steps = {name: values.shape[-1] // len(ends_s) for name, values in series.items()}
    edges = [0, *(np.flatnonzero(np.diff(ends_s) != 1) + 1), len(ends_s)]
    return [
        Segment(ends_s[a:b], {name: series[name][..., a * step : b * step] for name, step in steps.items()})
        for a, b in pairwise(edges)
    ]


def step_of(report: Callable[[float], None], index: int, count: int) -> Callable[[float], None]:
    """Return a progress callback for step `index` of `count` equal steps, which reports the progress of the
    whole.
    """
    return lambda share: report((index + share) / count)
