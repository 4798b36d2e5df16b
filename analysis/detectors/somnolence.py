"""The tile's somnolence score: how far the EEG has slowed from waking, from 0 to 100.

At sleep onset theta rises, alpha and beta fade, and spindles appear (Rechtschaffen and Kales 1968). The
slowing index adds up those four log powers over the last 15 s. Its weights are round numbers that sum to zero,
so gain doesn't matter, and are fitted to nothing. Only its waking mean and spread are fitted (eegmat).

Known failures: someone whose waking EEG is rich in theta scores high until they have a baseline; a device
whose own noise covers beta scores low; muscle hides sleep. It needs EEG: a pulse alone gives no score.
"""

import numpy as np

from ...core.arrays import Array
from ..block import Block, once_per_block
from ..detector import Column, Detector, Outputs
from ..filters import passband, thin_out
from ..signal.robust import mean_of_known, quantile_of_known
from ..signal.sites import region_of
from .rhythms import mean_rhythms, resting_rhythms
from .weights import weights

WINDOW_S = 15
SLOWING = {"theta": 1.0, "spindle": 0.25, "low_alpha": -0.375, "beta": -0.875}
MIDPOINT = 1.4
STEEPNESS = 1.4
"""The score is 50 at MIDPOINT waking deviations above the waking mean, and 70, or drowsy, at 2."""
BASELINE_TRUST = 0.5
"""A high baseline raises the bar by this share. A low one never lowers it: a wrong "drowsy" does harm."""
BETA_OVER_REST = 1.5
BLINK_CREST = 9.0
"""A blink's peak over the second's background swing, which is about half a standard deviation."""
SLEEP_TRANSIENTS = 2
"""Away from the eyes, this many in a window may be K-complexes, which have a blink's shape."""
PER_BLINK = 0.15
"""Taken from the index. People who blink are awake, and a blink leaves some theta in the windows beside it."""
_BLINK_TOP_HZ = 8.0


def slowing_index(rhythms: dict[str, Array]) -> Array:
    return np.sum([weight * rhythms[name] for name, weight in SLOWING.items()], axis=0)


def _seconds_with_a_blink(block: Block) -> Array:
    """(students, channels, seconds): how many of the window's. Found by shape, so that a run of blinks shows too."""
    seconds = block.by_second(thin_out(block, passband(block, "eeg", None, _BLINK_TOP_HZ), 25))
    ordered = np.sort(seconds, axis=-1)
    swing = np.sort(np.abs(ordered - ordered[..., 12:13]), axis=-1)
    background = quantile_of_known(block.windows("blink background", swing[..., 9], WINDOW_S), 0.5)
    return block.windows("blink seconds", swing[..., -1] > BLINK_CREST * background, WINDOW_S, 0.0).sum(
        axis=-1
    )


@once_per_block
def detect(block: Block) -> Outputs:
    waking = weights().waking
    now, rest = mean_rhythms(block, WINDOW_S), resting_rhythms(block)
    index, at_rest = slowing_index(now), slowing_index(rest)
    spared = [
        [0 if region_of(c) == "front" else SLEEP_TRANSIENTS] for c in block.montage.banks["eeg"].channels
    ]
    allowance = BASELINE_TRUST * np.fmax(at_rest - waking.mean, 0) + PER_BLINK * np.maximum(
        _seconds_with_a_blink(block) - spared, 0
    )
    # Sleep lowers beta. Slow waves that come with more beta than at rest are a drifting electrode's.
    allowance += 2 * np.fmax(now["beta"] - rest["beta"] - np.log(BETA_OVER_REST), 0)
    deviations = mean_of_known(index - allowance - waking.mean, axis=1) / waking.deviation
    return {
        "somnolence": 100 / (1 + np.exp(-STEEPNESS * (deviations - MIDPOINT))),
        "calibrated": np.isfinite(index - at_rest).sum(axis=1) > 0,
        "slowing_index": mean_of_known(index, axis=1),
        "drive_slowing": deviations,
    }


DETECTOR = Detector(
    detect,
    needs=("eeg",),
    measures=("somnolence",),
    columns=(
        Column("slowing_index", "Theta and spindles against alpha and beta, as a sum of log powers"),
        Column("drive_slowing", "The slowing index above waking", "standard deviations"),
    ),
)
