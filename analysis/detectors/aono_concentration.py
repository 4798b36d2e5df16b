"""The HIBALIS concentration detector (Aono et al. 2006, equation 5).

In concentration, the EEG's delta and breathing are said to be less correlated than at rest. The paper's
evidence is two people, and it fits eta to each. It is computed every second over the last 30.
"""

import numpy as np

from ...core.arrays import Array
from ..block import Block, once_per_block
from ..detector import Column, Detector, Outputs, Parameter
from ..filters import bridged, butterworth
from ..quality.eeg import eeg_faults
from ..quality.faults import sample_faults
from ..signal.correlation import INTERVAL_S, down_sampled, nan_if_faulty, squared_correlation_sum
from ..signal.sites import depth_of

DELTA_HZ = (1.0, 4.0)
ENVELOPE_HZ = 1.0

ETA = Parameter("aono_eta", 0.005, 0, 1, "Taken from r(k)^2 at each lag")
LAMBDA = Parameter("aono_lambda", 0.0, -1e4, 1e4, "Concentrated where R is below this")
USE_WAVE = Parameter("aono_delta_wave", 0, 0, 1, "1 correlates the delta wave itself, 0 its amplitude")


def statistic(delta: Array, breathing: Array, eta: Array | float) -> Array:
    """Computes the paper's R, the sum of r(k)^2 - eta over all lags. It reduces (..., m) to (...)."""
    return squared_correlation_sum(delta, breathing) - eta * (2 * delta.shape[-1] - 1)


def rearmost_channel(block: Block) -> int:
    """Returns the index of the rearmost EEG channel, which blinks disturb least."""
    return int(np.argmax([depth_of(c) for c in block.montage.banks["eeg"].channels]))


@once_per_block
def wave_and_amplitude(block: Block, band_hz: tuple[float, float]) -> tuple[Array, Array]:
    """Returns one band of the rearmost channel and its envelope, both as (students, samples)."""
    rate_hz, eeg = block.rate_hz("eeg"), bridged(block, "eeg")[:, rearmost_channel(block)]
    wave = block.filter(("aono wave", band_hz), butterworth(rate_hz, *band_hz), eeg)
    envelope = butterworth(rate_hz, None, ENVELOPE_HZ)
    return wave, block.filter(("aono envelope", band_hz), envelope, np.abs(wave))


def detect(block: Block) -> Outputs:
    channel = rearmost_channel(block)
    wave, amplitude = wave_and_amplitude(block, DELTA_HZ)
    delta = down_sampled(block, "aono delta", np.where(USE_WAVE.of(block) >= 0.5, wave, amplitude))
    breathing = down_sampled(block, "aono breathing", bridged(block, "resp")[:, 0])
    intervals = block.windows("aono intervals", np.stack([delta, breathing], axis=1), INTERVAL_S)
    faulty = (eeg_faults(block)[:, channel] > 0) | (sample_faults(block, "resp")[:, 0] > 0)
    r = statistic(intervals[:, 0], intervals[:, 1], ETA.of(block)) + nan_if_faulty(block, "aono r", faulty)
    return {"aono_r": r, "aono_concentrated": np.where(np.isnan(r), np.nan, r < LAMBDA.of(block))}


DETECTOR = Detector(
    detect,
    can_wait=True,
    needs=("eeg", "resp"),
    measures=("concentration",),
    parameters=(ETA, LAMBDA, USE_WAVE),
    columns=(
        Column(
            "aono_r", "HIBALIS R: squared cross-correlation of delta and breathing, less eta, over all lags"
        ),
        Column("aono_concentrated", "1 where R is below lambda"),
    ),
)
