"""Breathing rate over the last 30 s, from a belt, an airflow sensor or chest impedance.

A breath is a swing of the band-passed signal through a dead band that follows its recent depth. Cycles are
timed from rise to rise and from fall to fall, so polarity does not matter. This is zero-crossing detection
with hysteresis, one of the methods that Charlton et al. (2016) compare. A swing counts only while the signal
itself moves that way, so a pause after breathing in or out adds no breath.

Known failures: speech and fidgeting count as breaths; shallow breaths just after a sigh are missed; slow
drift, or hum that a slow sensor aliases into the band, can pass for breaths;
a pause of over 10 s, or one in which the signal is wholly flat, gives no rate;
below 4 or above 50 a minute it is unreliable.
"""

import numpy as np

from ...core.arrays import Array
from ..block import Block, once_per_block
from ..detector import Column, Detector, Outputs
from ..filters import bridged, butterworth, passband
from ..quality.faults import sample_faults
from ..signal import events

WINDOW_S = 30
RATE_HZ = 8
BAND_HZ = (0.1, 0.7)
"""The breathing band. Its gentle edges pass 5 to 50 breaths a minute, but little drift or heartbeat."""
NOISE_BAND_HZ = (1.4, 3.0)
"""A band above any breathing, whose power estimates the noise."""
DEPTH_S = 4
DEAD_BAND = 0.45
"""The hysteresis, as a share of the RMS over `DEPTH_S`. Smaller ripples are not counted as breaths."""
STRIDE_SAMPLES = 6
"""The signal's movement is measured over this many samples, 0.75 s, in which most of the heart's ripple cancels."""
MIN_STRIDE = 0.15
"""A swing needs a movement of this share of the largest one in the last `MAX_PAUSE_S`."""
MAX_PAUSE_S = 10
"""The longest rest between breaths that is still part of breathing. After it the breath is being held or the sensor
is off, and no rate is given.
"""
MIN_SIGNAL_TO_NOISE = 5.0
"""The least ratio of breathing-band to noise-band power. White noise gives about 0.4, or 1.5 when sampled at 4 Hz."""
MIN_SIGNAL_TO_NOISE_TO_PAUSE = 15.0
"""Only a breath this clear vouches for the pause after it. Noise reaches the lower ratio now and then."""
MAX_RINGING = 30.0
"""Above this ratio of band power to the variance of one-second means, the filter is only ringing. 45 breaths a
minute give 11.
"""
MIN_SHARE_IN_BAND = 0.005
"""The filtered signal must reach this share of the raw range. Anything smaller may be residual mains hum."""
CLARITY_S = 8
MIN_CLEAR_TO_LOCK_S = 7
MIN_CLEAR_TO_STAY_S = 4
MAX_CYCLE_S = 19
MIN_CYCLES = 2
HEARTBEAT_CYCLE_S = 1.7
HEARTBEAT_DEPTH = 0.2
"""Swings below this share of the recent breaths' depth are cardiac ripple. Only cycles slower than a heartbeat set
that depth.
"""


def _power(block: Block, key: str, wave: Array) -> Array:
    """Returns the mean square over the last `DEPTH_S`, as (students, channels, seconds)."""
    seconds = block.by_second(wave * wave)
    return block.windows(key, seconds.sum(axis=-1), DEPTH_S, 0.0).sum(axis=-1) / (DEPTH_S * seconds.shape[-1])


def _signal_to_noise(block: Block, power: Array) -> Array:
    """Returns the signal-to-noise ratio, as (students, channels, seconds).

    Filter ringing and leakage are no signal. In a pause, the signal is the power of the last clear breath.
    """
    signal = bridged(block, "resp")
    noise = block.filter("breath noise", butterworth(block.rate_hz("resp"), *NOISE_BAND_HZ), signal)
    seconds = block.by_second(signal)
    movement = block.windows("breath level", seconds.mean(axis=-1), DEPTH_S, 0.0).var(axis=-1)
    real = (power < MAX_RINGING * movement) & (np.sqrt(power) > MIN_SHARE_IN_BAND * np.ptp(seconds, axis=-1))
    noise_power = _power(block, "breath noise power", noise)
    power = np.where(real, power, 0.0)
    clear_power = np.where(power > MIN_SIGNAL_TO_NOISE_TO_PAUSE * noise_power, power, 0.0)
    before_pause = block.windows("clear breath power", clear_power, CLARITY_S, 0.0).max(axis=-1)
    return np.maximum(power, before_pause) / noise_power


def _direction(block: Block) -> Array:
    """Returns 1 where the signal rises, -1 where it falls and 0 where it rests, as (students, channels, samples).

    The band-passed wave can't tell this, because its high-pass swings on through a pause.
    """
    smooth = events.resampled(block, "breath smooth", passband(block, "resp", None, BAND_HZ[1]), RATE_HZ)
    smooth = block.with_past("breath stride", smooth, STRIDE_SAMPLES, 0.0)
    stride = block.by_second(smooth[..., STRIDE_SAMPLES:] - smooth[..., :-STRIDE_SAMPLES])
    largest = block.windows("largest stride", np.abs(stride).max(axis=-1), MAX_PAUSE_S, 0.0).max(axis=-1)
    direction = np.where(np.abs(stride) > MIN_STRIDE * largest[..., None], np.sign(stride), 0.0)
    return direction.reshape(*stride.shape[:2], -1)


def _cycles(block: Block, wave: Array, power: Array, usable: Array) -> Array:
    """Returns each cycle's length in seconds, at the rise or the fall that ends it, as (students, channels, 2,
    samples).
    """
    beyond = np.abs(wave) > DEAD_BAND * np.repeat(np.sqrt(power), RATE_HZ, axis=-1)
    is_breath = beyond & (np.sign(wave) == _direction(block))
    side = events.held(block, "breath side", np.where(is_breath, np.sign(wave), np.nan))
    swing = side[..., 1:] - side[..., :-1]
    time_s = (block.time_s[..., None] + np.arange(RATE_HZ) / RATE_HZ).reshape(block.students, 1, 1, -1)
    swings_s = np.where(np.stack([swing > 0, swing < 0], axis=2), time_s, np.nan)
    # No cycle is measured across a bad second.
    swings_s = np.where(np.repeat(usable, RATE_HZ, axis=-1)[:, :, None], swings_s, np.inf)
    cycles_s = swings_s - events.held(block, "last swing", swings_s)[..., :-1]
    return np.where((cycles_s > 0) & (cycles_s < MAX_CYCLE_S), cycles_s, np.nan)


def _without_heartbeats(block: Block, cycles_s: Array, power: Array) -> Array:
    """Removes the cycles that the heart causes in a belt while the breath is held. `cycles_s` is (students,
    channels, samples).
    """
    is_slow = cycles_s >= HEARTBEAT_CYCLE_S
    powers = block.windows("deepest breath", power, WINDOW_S, 0.0)
    # The cycle that a new breath ends is as deep as the breath before the pause.
    deepest, latest = powers.max(axis=-1), powers[..., DEPTH_S - MAX_PAUSE_S :].max(axis=-1)
    has_breathed = block.by_second(is_slow).any(axis=-1)
    of_last_breaths = events.held(block, "breath depth", np.where(has_breathed, deepest, np.nan))[..., 1:]
    is_shallow = np.repeat(latest < HEARTBEAT_DEPTH**2 * of_last_breaths, RATE_HZ, axis=-1)
    return np.where(is_shallow, np.nan, cycles_s)


def _rate(cycles_s: Array) -> Array:
    """Returns breaths per minute, from the cycles that lie wholly inside the window. It reduces (..., samples) to
    (...).
    """
    inside_s = np.where(cycles_s <= np.arange(WINDOW_S * RATE_HZ) / RATE_HZ, cycles_s, np.nan)
    cycles = events.count(inside_s)
    moving = events.count(cycles_s[..., -MAX_PAUSE_S * RATE_HZ :]) > 0
    return np.where(moving & (cycles >= MIN_CYCLES), 60 * cycles / events.total(inside_s), np.nan)


@once_per_block
def detect(block: Block) -> Outputs:
    wave = events.resampled(block, "breath wave", passband(block, "resp", *BAND_HZ), RATE_HZ)
    power, usable = _power(block, "breath power", wave), sample_faults(block, "resp") == 0
    snr = np.where(usable, _signal_to_noise(block, power), 0.0)
    clear_s = block.windows("breath clear", snr > MIN_SIGNAL_TO_NOISE, CLARITY_S, 0.0).sum(axis=-1)
    locked = events.latch(
        block, "breath lock", on=clear_s >= MIN_CLEAR_TO_LOCK_S, off=clear_s < MIN_CLEAR_TO_STAY_S
    )
    cycles_s = _cycles(block, wave, power, usable & (clear_s > 0))
    cycles_s = _without_heartbeats(block, np.fmax(cycles_s[:, :, 0], cycles_s[:, :, 1]), power)
    rates = _rate(block.windows("breath cycles", cycles_s, WINDOW_S))
    rates = np.where(locked & usable, rates, np.nan)
    clearest = np.where(np.isnan(rates), -1, snr).argmax(axis=1)
    return {"breathing_rate": events.of_channel(rates, clearest)}


DETECTOR = Detector(
    detect,
    can_wait=True,
    needs=("resp",),
    measures=("breathing",),
    columns=(Column("breathing_rate", "Mean breathing rate over the last 30 s", "1/min"),),
)
