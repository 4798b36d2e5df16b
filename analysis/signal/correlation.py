"""The interval statistics of Aono et al. (2006), "Time Series Data Mining for Multimodal Bio-Signal Data"."""

import math

import numpy as np

from ...core.arrays import Array
from ..block import Block
from ..filters import moving_average, thin_out
from ..rows import row_mean, row_sum
from .spectra import squared_magnitude

INTERVAL_S = 30
MAX_FAULTY_S = 6
RATE_HZ = 20
SMOOTHING_S = 0.05
"""The paper gives no weight for its moving average. This spans one down-sampled step: w = 0.095 at 200 Hz."""


def down_sampled(block: Block, key: str, signal: Array) -> Array:
    """Equation 4, then every so many samples: (students, ..., samples at 20 Hz)."""
    sections = moving_average(signal.shape[-1] // block.seconds, SMOOTHING_S)
    return thin_out(block, block.filter((key, "ema"), sections, signal), RATE_HZ)


def spoiled(block: Block, key: str, faulty: Array) -> Array:
    """(students, seconds): NaN where too much of the interval was faulty, else 0."""
    return np.where(
        block.windows((key, "faulty"), faulty, INTERVAL_S, 0.0).sum(axis=-1) > MAX_FAULTY_S, np.nan, 0
    )


def _unit_spectra(x: Array, y: Array) -> tuple[Array, Array, int]:
    size = 2 * x.shape[-1]
    return _padded_spectrum(_standardised(x), size), _padded_spectrum(_standardised(y), size), size


def _padded_spectrum(x: Array, size: int) -> Array:
    """numpy would pad by itself, but then transform only one row at a time."""
    padded = np.zeros((math.prod(x.shape[:-1]), size))
    padded[:, : x.shape[-1]] = x.reshape(-1, x.shape[-1])
    return np.fft.rfft(padded).reshape(*x.shape[:-1], size // 2 + 1)


def _standardised(x: Array) -> Array:
    """Mean 0 and length 1; NaN where constant."""
    centred = x - row_mean(x)[..., None]
    length = np.sqrt(np.einsum("...i,...i->...", centred, centred))[..., None]
    centred *= 1 / np.where(length > 1e-9, length, np.nan)
    return centred


def cross_correlation(x: Array, y: Array) -> Array:
    """Equation 1: r(k) between x(t) and y(t + k). (..., m) to (..., 2m - 1), for k from 1 - m to m - 1."""
    x_spectrum, y_spectrum, size = _unit_spectra(x, y)
    circular = np.fft.irfft(x_spectrum.conj() * y_spectrum, size)
    m = x.shape[-1]
    return np.concatenate([circular[..., size - m + 1 :], circular[..., :m]], axis=-1)


def squared_correlation_sum(x: Array, y: Array) -> Array:
    """The sum of r(k)^2 over all lags, by Parseval's theorem: no inverse transform is needed."""
    x_spectrum, y_spectrum, size = _unit_spectra(x, y)
    power = squared_magnitude(x_spectrum * y_spectrum)
    return (2 * row_sum(power) - power[..., 0] - power[..., -1]) / size


def covariance_coefficient(f: Array, g: Array) -> Array:
    """Equation 3, with the integral of the product in 2 and a square root below: Pearson's coefficient."""
    return np.einsum("...i,...i->...", _standardised(f), _standardised(g))
