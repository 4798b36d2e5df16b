"""What the heart rate says of mental work, and when it must say nothing.

Seated work raises the rate by some 6 to 8%, and at rest it wanders by nearly as much. So the evidence is the rise
of the last minute's rate over the top of the range that it kept to in the baseline. The rules are round numbers,
fitted to nothing. Known failures: stress, coffee, talking and, without an accelerometer, walking all pass for work.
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
"""Over the resting range: seldom seated thought."""
RACING_RATE = 140
RACING_RATE_WITHOUT_BASELINE = 110
EXERTION_S = 10
"""Racing for less than this is a start or a miscount, and leaves nothing to recover from."""
RECOVERY_S = 300
"""After racing or moving, the heart has no vote until it is back near rest, or for this long."""
RECOVERED_RISE = 0.05

MOST_LOG_ODDS = 2.5
MOST_LOG_ODDS_WITHOUT_BASELINE = 0.3
"""The level alone says more of the person than of the moment, so it never leaves neutral."""
TYPICAL_RATE = 75

RESTING_S = 50
STIR_S = 10
"""The first seconds of a baseline hold the stir of beginning, and are left out as far as `RESTING_S` remain."""
RANGE_S = 15
SETTLING_FALL = 0.15
"""A rate that falls by this share over a baseline, or by a third of it from above 100, has not reached rest."""
_FEWEST_FOR_A_MEDIAN = 3
_RANGE_OF_OLD_BASELINES = 0.025
"""Those of method 1 hold only the mean. The top of the range is typically this far above it."""


class Vote(IntEnum):
    COUNTS = 0
    NO_BASELINE = 1
    SETTLING = 2
    RACING = 3
    MOVING = 4


class Curve(NamedTuple):
    """In log units of the rise."""

    undecided: float
    scale: float


ECG_CURVE = Curve(undecided=0.025, scale=0.14)
PULSE_CURVE = Curve(undecided=0.05, scale=0.2)
"""A pulse wave loses and invents beats, so it must rise further."""


class HeartEvidence(NamedTuple):
    """Each is (students, seconds), and NaN where there is no heart rate."""

    vote: Array
    log_odds: Array
    """NaN too while the heart races or the student moves."""


def _log_rate_over_a_minute(block: Block) -> Array:
    """From the median intervals of the last two windows, which a few miscounted beats don't move."""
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
    """Each second's own beats, so that nothing from before the baseline gets into it."""
    if not has_heart(block):
        return {}
    rhythm = rhythm_of(block)
    log_rate = np.log(rhythm.latest_rate)
    return {"heart_rate": np.where(np.isnan(rhythm.rate) | is_moving(block), np.nan, log_rate)}


def _summarise(name: str, log_rates: Array) -> dict[str, float]:
    stir_s = np.clip(len(log_rates) - RESTING_S, 0, STIR_S)
    log_rates = log_rates[stir_s:]
    running = np.median(sliding_window_view(log_rates, RANGE_S), axis=-1)
    last = log_rates[-RESTING_S:]
    first_third, _, last_third = map(np.median, np.array_split(last, 3))
    fall = 1.5 * float(first_third - last_third)  # Their middles are two thirds of the whole apart.
    is_fast = np.exp(last.mean()) > 100
    if fall > SETTLING_FALL or (is_fast and fall > SETTLING_FALL / 3):
        return {f"{name}/settling": fall}
    return {name: float(log_rates.mean()), f"{name}/top": float(np.quantile(running, 0.75))}


CALIBRATION = Calibration(_observe, _summarise)
