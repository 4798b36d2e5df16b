"""Computes the somnolence score, from 0 to 100, from three signs of dozing, in standard deviations above waking.

The first sign is EEG slowing: at sleep onset theta rises, alpha and beta fade, and spindles appear (Rechtschaffen
and Kales 1968). The slowing index is a weighted sum of those four log powers over the last 15 s. Its weights are
not fitted, and sum to zero so that gain does not matter. Only its waking mean and spread are fitted (on eegmat).

A seated person shows two signs earlier: alpha rises relative to beta, and the eyes close. Each also has harmless
causes, such as idling or an upward glance, so it takes both to make a tile drowsy.

Known failures: someone whose waking EEG is rich in theta scores high until they have a baseline. A device whose own
noise covers beta scores low, and muscle tension hides sleep. It needs EEG: a pulse alone gives no score.
"""

from functools import reduce
from typing import NamedTuple

import numpy as np

from ...core.arrays import Array
from ..block import Block, once_per_block
from ..calibration import Calibration
from ..detector import Column, Detector, Outputs
from ..signal.robust import mean_of_known
from ..signal.sites import region_of
from . import eyes
from .rhythms import mean_rhythms, resting_rhythms
from .weights import weights

WINDOW_S = 15
SLOWING = {"theta": 1.0, "spindle": 0.25, "low_alpha": -0.375, "beta": -0.875}
MIDPOINT = 1.4
STEEPNESS = 1.4
"""The score is 50 at MIDPOINT waking deviations above the waking mean, and 70, or drowsy, at 2."""
BASELINE_TRUST = 0.5
"""This share of a baseline's excess slowing is subtracted. A low baseline never raises the score, as a wrong
"drowsy" does harm.
"""
BETA_OVER_REST = 1.5
SLEEP_TRANSIENTS = 2
"""On channels far from the eyes, this many blink-shaped waves in a window are ignored, since they may be
K-complexes.
"""
PER_BLINK = 0.15
"""Each blink lowers the index by this much. People who blink are awake, and a blink leaks theta into nearby
windows.
"""

MOST_FROM_ONE_EARLY_SIGN = 1.8
ALPHA_DEVIATION = 0.35
"""The standard deviation of the log alpha/beta ratio in a resting person."""
WAKING_CLOSED_SHARE, DROWSY_CLOSED_SHARE = 0.04, 0.15
SHUT_EYES = 1.0
"""The deviations added when the eyes seem shut: the student blinked in the baseline, has stopped, and has more
alpha.
"""


class Deviations(NamedTuple):
    """The three signs of dozing and their combination, in standard deviations, each as (students, seconds)."""

    slowing: Array
    alpha: Array
    eyes: Array
    total: Array


def slowing_index(rhythms: dict[str, Array]) -> Array:
    return reduce(np.add, [weight * rhythms[name] for name, weight in SLOWING.items()])


def _slowing(block: Block) -> Array:
    waking = weights().waking
    now, rest = mean_rhythms(block, WINDOW_S), resting_rhythms(block)
    is_near_the_eyes = np.array([[region_of(c) == "front"] for c in block.montage.banks["eeg"].channels])
    blinks = block.windows("blink seconds", eyes.blink_shaped(block), WINDOW_S, 0.0).sum(axis=-1)
    blinks = blinks - np.where(is_near_the_eyes, 0, SLEEP_TRANSIENTS)
    allowance = BASELINE_TRUST * np.fmax(slowing_index(rest) - waking.mean, 0)
    allowance = allowance + PER_BLINK * np.maximum(blinks, 0)
    # Sleep lowers beta, so slow waves that come with more beta than at rest are taken for electrode drift.
    allowance += 2 * np.fmax(now["beta"] - rest["beta"] - np.log(BETA_OVER_REST), 0)
    return mean_of_known(slowing_index(now) - allowance - waking.mean, axis=1) / waking.deviation


def _alpha_rise(block: Block) -> Array:
    """Returns alpha's rise from the baseline, less any rise of beta, or NaN without a baseline.

    A fall of beta is ignored, since it is usually a muscle relaxing.
    """
    now, rest = mean_rhythms(block, WINDOW_S), resting_rhythms(block)
    rise = now["alpha"] - rest["alpha"] - np.maximum(now["beta"] - rest["beta"], 0)
    # Closing the eyes hardly changes frontal alpha, so the other channels are preferred where there are any.
    is_behind = np.array([[region_of(c) != "front"] for c in block.montage.banks["eeg"].channels])
    behind = mean_of_known(np.where(is_behind, rise, np.nan), axis=1)
    return np.where(np.isnan(behind), mean_of_known(rise, axis=1), behind) / ALPHA_DEVIATION


def _closing_eyes(block: Block, alpha: Array) -> Array:
    shut = SHUT_EYES * (eyes.has_stopped_blinking(block) & (alpha > 1))
    if not eyes.sees_the_eyes(block):
        return shut
    closing = (eyes.closed_share(block) - WAKING_CLOSED_SHARE) / (DROWSY_CLOSED_SHARE - WAKING_CLOSED_SHARE)
    return np.maximum(MOST_FROM_ONE_EARLY_SIGN * closing, shut)


def _saturated(sign: Array) -> Array:
    return MOST_FROM_ONE_EARLY_SIGN * np.tanh(sign / MOST_FROM_ONE_EARLY_SIGN)


@once_per_block
def deviations_of(block: Block) -> Deviations:
    slowing, alpha = _slowing(block), _alpha_rise(block)
    lids = _saturated(_closing_eyes(block, alpha))
    alpha = _saturated(alpha)
    # Rising alpha and slowing are successive stages of falling asleep, so the larger counts, not their sum.
    brain = np.where(alpha > slowing, alpha, slowing)
    total = np.where(lids > 0, np.maximum(brain, 0) + lids, brain)
    return Deviations(slowing, alpha, lids, total)


@once_per_block
def detect(block: Block) -> Outputs:
    deviations = deviations_of(block)
    index = slowing_index(mean_rhythms(block, WINDOW_S))
    outputs = {
        "somnolence": 100 / (1 + np.exp(-STEEPNESS * (deviations.total - MIDPOINT))),
        "calibrated": ~np.isnan(deviations.alpha),
        "slowing_index": mean_of_known(index, axis=1),
        "drive_slowing": deviations.slowing,
        "drive_alpha": deviations.alpha,
        "drive_eyes": deviations.eyes,
    }
    if eyes.sees_the_eyes(block):
        outputs["eyes_closed"] = 100 * eyes.closed_share(block)
    return outputs


DETECTOR = Detector(
    detect,
    needs=("eeg",),
    measures=("somnolence",),
    calibration=Calibration(eyes.observe_blinks, lambda name, blinked: {name: float(blinked.mean())}),
    columns=(
        Column("slowing_index", "Theta and spindles against alpha and beta, as a sum of log powers"),
        Column("drive_slowing", "The slowing index above waking", "standard deviations"),
        Column("drive_alpha", "The rise of alpha against beta from the baseline", "standard deviations"),
        Column("drive_eyes", "What closing eyes added to somnolence", "standard deviations"),
        Column("eyes_closed", "The share of the last minute spent in eye closures of 0.5 to 10 s", "%"),
    ),
)
