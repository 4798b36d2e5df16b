"""Heart rate and its variability over the last 30 s, from the first of `HEART_KINDS` that gives a rate.

Beats are peaks of the QRS energy (after Pan and Tompkins 1985) or of the pulse's upstroke, or a strap's own.
RMSSD and SDNN are those of the Task Force of the ESC and NASPE (1996), over normal beats, though over a tenth of
their five minutes.

Known failures: an irregular rhythm loses intervals, so its variability reads low; steady rhythmic movement
can pass for a pulse, as can hum that a slow sensor aliases to 1 or 2 Hz;
a pulse reads low if every strong beat is followed within 0.46 s by a weak one that shows no dicrotic wave of its own;
a beat below a fifth of its neighbours is missed if it comes where a T wave or a dicrotic wave would, or if the
signal around it is never still;
a pause as long as two of the intervals before it passes for a missed beat;
variability reads high from a pulse wave, and from an ECG below 100 Hz. Not for medicine.
"""

import numpy as np

from ...core.arrays import Array
from ...core.channels import HEART_KINDS
from ..block import Block, once_per_block
from ..detector import Column, Detector, Outputs
from ..signal import events
from ..signal.beats import Beats, beats_of

MIN_STEPS = 8
"""The fewest successive differences from which variability is reported."""


def rmssd_ms(steps_s: Array) -> Array:
    """Returns the root mean square of successive differences (RMSSD). It reduces (..., slots) to (...)."""
    return 1000 * np.sqrt(events.mean(steps_s**2))


def sdnn_ms(intervals_s: Array) -> Array:
    """Returns the standard deviation of normal intervals (SDNN). It reduces (..., slots) to (...)."""
    deviations_s = intervals_s - events.mean(intervals_s)[..., None]
    return 1000 * np.sqrt(events.total(deviations_s**2) / (events.count(intervals_s) - 1))


def has_heart(block: Block) -> bool:
    return block.allows("heart") and any(map(block.has, HEART_KINDS))


@once_per_block
def rhythm_of(block: Block) -> Beats:
    """Returns each second's beats from the first kind of heart signal that gives a rate."""
    best, *others = (beats_of(block, kind) for kind in HEART_KINDS if block.has(kind))
    for other in others:
        missing = np.isnan(best.rate)
        if missing.any():
            best = Beats(
                *(np.where(missing.T, theirs.T, own.T).T for own, theirs in zip(best, other, strict=True))
            )
    return best


@once_per_block
def detect(block: Block) -> Outputs:
    if not has_heart(block):
        return {}
    rhythm = rhythm_of(block)
    rate, intervals_s, steps_s = rhythm.rate, rhythm.intervals_s, rhythm.steps_s
    enough = (events.count(steps_s) >= MIN_STEPS) & ~np.isnan(rate)
    return {
        "heart_rate": rate,
        "hrv_rmssd": np.where(enough, rmssd_ms(steps_s), np.nan),
        "hrv_sdnn": np.where(enough, sdnn_ms(intervals_s), np.nan),
    }


DETECTOR = Detector(
    detect,
    can_wait=True,
    measures=("heart",),
    columns=(
        Column("heart_rate", "Mean heart rate over the last 30 s", "1/min"),
        Column("hrv_rmssd", "Root mean square of the differences between successive beat intervals", "ms"),
        Column("hrv_sdnn", "Standard deviation of the beat intervals", "ms"),
    ),
)
