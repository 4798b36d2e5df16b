"""Turns an ECG or a pulse wave into a signal with one tall peak for each beat, whatever the sensor's polarity."""

import numpy as np

from ...core.arrays import Array
from ...core.channels import Kind
from ..block import Block, once_per_block
from ..filters import bridged, butterworth
from ..quality.faults import is_clean, sample_faults
from .events import latch, resampled

RATE_HZ = 48
WAVE_RATE_HZ = 2 * RATE_HZ
"""The rate of the filtered pulse wave. It must resolve the waves of the second derivative, about 50 ms apart."""

QRS_HZ = (8.0, 20.0)
"""The band of the QRS complex, which lies above the T wave and below most muscle noise (Elgendi 2013)."""
QRS_ENVELOPE_HZ = 6.0
"""The low-pass cutoff that merges the Q, R and S waves into one peak."""
PULSE_HZ = (0.5, 10.0)
UPSTROKE_SAMPLES = 5
"""The length of the pulse's upstroke, about 0.1 s, over which its slope is measured."""
POLARITY_S = 12
MIN_SLOPE_ASYMMETRY = 0.04
"""The asymmetry between rise and fall that is needed to change the estimate of a pulse wave's polarity."""
MAX_SLOPE_ASYMMETRY = 0.2
"""The most that one second counts. In a pause it holds half a beat or none, and would turn the estimate over."""
MIN_SHARE_IN_BAND = 0.005
"""The filtered signal must reach this share of the raw range. Anything smaller may be residual mains hum."""


@once_per_block
def _smooth_pulse(block: Block) -> Array:
    """Returns the low-passed pulse. The filter is steep, because hum can be larger than the pulse."""
    low_pass = butterworth(block.rate_hz("ppg"), None, PULSE_HZ[1], 6)
    return block.filter("smooth pulse", low_pass, bridged(block, "ppg"))


@once_per_block
def pulse_wave(block: Block) -> Array:
    """Returns the filtered pulse wave at `WAVE_RATE_HZ`, as (students, channels, samples). It may be inverted."""
    high_pass = butterworth(block.rate_hz("ppg"), PULSE_HZ[0], None)
    wave = block.filter("pulse wave", high_pass, _smooth_pulse(block))
    return resampled(block, "pulse wave resampled", wave, WAVE_RATE_HZ)


@once_per_block
def _pulse_slope(block: Block) -> Array:
    wave = block.with_past("pulse slope", pulse_wave(block)[..., 1::2], UPSTROKE_SAMPLES, 0.0)
    return block.by_second(wave[..., UPSTROKE_SAMPLES:] - wave[..., :-UPSTROKE_SAMPLES])


@once_per_block
def pulse_polarity(block: Block) -> Array:
    """Returns 1 for an upright pulse wave and -1 for an inverted one, as (students, channels, seconds).

    An upright pulse rises faster than it falls. That is judged before the high-pass, which steepens every fall.
    """
    wave = block.by_second(_smooth_pulse(block))
    step = max(1, round(wave.shape[-1] * UPSTROKE_SAMPLES / RATE_HZ))
    slope = wave[..., step:] - wave[..., :-step]
    rise, fall = slope.max(axis=-1), -slope.min(axis=-1)
    asymmetry = np.where(rise + fall > 0, (rise - fall) / (np.abs(rise) + np.abs(fall)), 0.0)
    asymmetry = asymmetry.clip(-MAX_SLOPE_ASYMMETRY, MAX_SLOPE_ASYMMETRY)
    lately = block.windows("pulse asymmetry", asymmetry, POLARITY_S, 0.0).sum(axis=-1) / POLARITY_S
    inverted = latch(
        block, "pulse inverted", on=lately < -MIN_SLOPE_ASYMMETRY, off=lately > MIN_SLOPE_ASYMMETRY
    )
    return np.where(inverted, -1.0, 1.0)


def _qrs_envelope(block: Block) -> Array:
    rate_hz = block.rate_hz("ecg")
    qrs = block.filter("qrs", butterworth(rate_hz, *QRS_HZ, 3), bridged(block, "ecg"))
    energy = block.filter("qrs energy", butterworth(rate_hz, None, QRS_ENVELOPE_HZ), qrs * qrs)
    return block.by_second(np.sqrt(np.maximum(resampled(block, "qrs resampled", energy, RATE_HZ), 0)))


def beat_signal(block: Block, kind: Kind) -> Array:
    """Returns the QRS envelope or the pulse's slope at `RATE_HZ`, as (students, channels, samples). Faulty seconds
    are 0.
    """
    if kind == "ecg":
        seconds = _qrs_envelope(block)
    else:
        seconds = _pulse_slope(block) * pulse_polarity(block)[..., None]
    raw = block.by_second(bridged(block, kind))
    is_in_band = np.abs(seconds).max(axis=-1) > MIN_SHARE_IN_BAND * (raw.max(axis=-1) - raw.min(axis=-1))
    usable = is_clean(sample_faults(block, kind)) & is_in_band
    return np.where(usable[..., None], seconds, 0.0).reshape(*seconds.shape[:2], -1)
