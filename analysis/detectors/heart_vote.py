"""Turns the heart rate into evidence of mental effort, and decides when that evidence must be ignored.

Seated work raises the rate by about 6 to 8%, but the resting rate varies by nearly as much. So the evidence is the
rise of the last minute's rate above the top of its range in the baseline. The thresholds are round numbers, not
fitted.

Known failures: stress, coffee, talking and, without an accelerometer, walking are all mistaken for effort.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...core.arrays import Array
from ..block import Block, once_per_block
from ..calibration import Calibration
from ..quality.motion import is_moving
from ..signal import events
from ..signal.beats import WINDOW_S
from ..signal.robust import or_zero
from .heart import has_heart, rhythm_of

RACING_RISE = 1.3
"""The heart is racing above this multiple of the top of its resting range. Seated thinking seldom raises it so far.
"""
RACING_RATE = 140
RACING_RATE_WITHOUT_BASELINE = 110
EXERTION_S = 10
"""Racing must last this long to need a recovery. A shorter burst is a startle or a miscount."""
RECOVERY_S = 300
"""After racing or moving, the heart is ignored until it is near its resting rate again, but at most for this long."""
RECOVERED_RISE = 0.05

MOST_LOG_ODDS = 2.5
MOST_LOG_ODDS_WITHOUT_BASELINE = 0.3
"""The limit without a baseline. An absolute rate depends more on the person than on effort, so the state stays
neutral.
"""
TYPICAL_RATE = 75

RESTING_S = 50
LEAD_IN_S = 10
"""Up to this many seconds are dropped from the start of a baseline, while the student settles, if `RESTING_S`
remain.
"""
RANGE_S = 15
SETTLING_FALL = 0.15
"""A rate that falls by this share over a baseline, or by a third of it from above 100, has not reached rest."""
_FEWEST_FOR_A_MEDIAN = 3
_RANGE_OF_OLD_BASELINES = 0.025
"""The typical distance from the mean log rate to the top of its range. Baselines from method 1 store only the mean.
"""


class Vote(IntEnum):
    """Whether the heart rate counts towards concentration, or why it does not."""

    COUNTS = 0
    NO_BASELINE = 1
    SETTLING = 2
    RACING = 3
    MOVING = 4


class Curve(NamedTuple):
    """Maps the log rise of the heart rate to log odds: `undecided` is the rise that gives even odds, and `scale` is
    the width.
    """

    undecided: float
    scale: float


ECG_CURVE = Curve(undecided=0.025, scale=0.14)
PULSE_CURVE = Curve(undecided=0.05, scale=0.2)
"""The curve for a pulse wave, which needs a larger rise because its beat detection is less reliable."""


class HeartEvidence(NamedTuple):
    """The heart's `Vote` and its log odds of effort, each as (students, seconds), with NaN where there is no heart
    rate.
    """

    vote: Array
    log_odds: Array
    """These are also NaN while the heart races or the student moves."""


def _log_rate_over_a_minute(block: Block) -> Array:
    """Returns the log heart rate over the last two 30 s windows. It uses median intervals, which resist miscounted
    beats.
    """
    rhythm = rhythm_of(block)
    normal = events.count(rhythm.intervals_s)
    typical = np.where(normal >= _FEWEST_FOR_A_MEDIAN, 60 / events.median(rhythm.intervals_s), rhythm.rate)
    count = np.where(np.isnan(rhythm.rate), 0, np.maximum(normal, _FEWEST_FOR_A_MEDIAN))
    log_rate = or_zero(np.log(typical))
    window = np.array([count, count * log_rate]).swapaxes(0, 1)
    before = block.with_past("the window before", window, WINDOW_S, 0.0)[..., :-WINDOW_S]
    beats, total = (window + before).swapaxes(0, 1)
    return np.where(np.isnan(rhythm.rate), np.nan, total / beats)


def _until_recovered(block: Block, key: str, exerted: Array, is_calm: Array) -> Array:
    """Returns a flag that is true from each exertion until the heart is calm, or until `RECOVERY_S` have passed."""
    last_s = events.held(block, (key, "last"), np.where(exerted, block.time_s, np.nan))[:, 1:]
    is_over = is_calm | (block.time_s - last_s > RECOVERY_S)
    return events.latch(block, key, on=exerted, off=is_over & ~exerted)


@once_per_block
def heart_evidence(block: Block) -> HeartEvidence:
    rate, log_rate = rhythm_of(block).rate, _log_rate_over_a_minute(block)
    resting, top, settling = block.baseline(["heart_rate", "heart_rate/top", "heart_rate/settling"]).swapaxes(
        0, 1
    )
    has_baseline = ~np.isnan(resting)
    top = np.where(np.isnan(top), resting + _RANGE_OF_OLD_BASELINES, top)
    rise = log_rate - top

    limit = np.where(
        has_baseline, np.minimum(RACING_RISE * np.exp(top), RACING_RATE), RACING_RATE_WITHOUT_BASELINE
    )
    is_calm = np.where(has_baseline, (rise < RECOVERED_RISE) & (np.log(rate) <= log_rate), rate < limit)
    has_raced = block.windows("too fast", rate > limit, EXERTION_S, 0.0).sum(axis=-1) == EXERTION_S
    racing = (rate > limit) | _until_recovered(block, "racing", has_raced, is_calm)
    moving = _until_recovered(block, "on the move", is_moving(block), is_calm)
    vote = np.where(np.isnan(settling), Vote.NO_BASELINE.value, Vote.SETTLING.value)
    for cause, overruling in ((has_baseline, Vote.COUNTS), (racing, Vote.RACING), (moving, Vote.MOVING)):
        vote = np.where(cause, overruling.value, vote)

    curve = ECG_CURVE if block.has("ecg") or block.has("rr") else PULSE_CURVE
    from_rise = MOST_LOG_ODDS * np.tanh((rise - curve.undecided) / curve.scale)
    from_level = MOST_LOG_ODDS_WITHOUT_BASELINE * np.tanh((log_rate - np.log(TYPICAL_RATE)) / curve.scale)
    log_odds = np.where(has_baseline, from_rise, from_level)
    return HeartEvidence(np.where(np.isnan(rate), np.nan, vote), np.where(racing | moving, np.nan, log_odds))


def _observe(block: Block) -> dict[str, Array]:
    """Returns the log heart rate for a baseline. Only each second's own beats are used, so that earlier ones cannot
    leak in.
    """
    if not has_heart(block):
        return {}
    rhythm = rhythm_of(block)
    log_rate = np.log(rhythm.latest_rate)
    return {"heart_rate": np.where(np.isnan(rhythm.rate) | is_moving(block), np.nan, log_rate)}


def _summarise(name: str, log_rates: Array) -> dict[str, float]:
    """Returns the mean and the top of the resting log rate, or only its fall if the heart was still settling."""
    lead_in_s = np.clip(len(log_rates) - RESTING_S, 0, LEAD_IN_S)
    log_rates = log_rates[lead_in_s:]
    running = np.median(sliding_window_view(log_rates, RANGE_S), axis=-1)
    last = log_rates[-RESTING_S:]
    first_third, _, last_third = map(np.median, np.array_split(last, 3))
    # The centres of the first and last thirds are two thirds of the span apart, hence the factor of 1.5.
    fall = 1.5 * float(first_third - last_third)
    is_fast = np.exp(last.mean()) > 100
    if fall > SETTLING_FALL or (is_fast and fall > SETTLING_FALL / 3):
        return {f"{name}/settling": fall}
    return {name: float(log_rates.mean()), f"{name}/top": float(np.quantile(running, 0.75))}


CALIBRATION = Calibration(_observe, _summarise)
