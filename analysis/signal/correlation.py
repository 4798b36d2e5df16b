"""The interval statistics of Aono et al. (2006), "Time Series Data Mining for Multimodal Bio-Signal Data"."""

import math

import numpy as np

from ...core.arrays import Array
from ..block import Block
from ..filters import decimate, moving_average
from ..rows import row_mean, row_sum
from .spectra import squared_magnitude

INTERVAL_S = 30
MAX_FAULTY_S = 6
RATE_HZ = 20
SMOOTHING_S = 0.05
"""The time constant of the paper's moving average, for which it gives no weight. It is one step at 20 Hz."""


def down_sampled(block: Block, key: str, signal: Array) -> Array:
    """Smooths a signal by equation 4 and decimates it to 20 Hz, as (students, ..., samples)."""
    sections = moving_average(signal.shape[-1] // block.seconds, SMOOTHING_S)
    return decimate(block, block.filter((key, "ema"), sections, signal), RATE_HZ)


def nan_if_faulty(block: Block, key: str, faulty: Array) -> Array:
    """Returns NaN where too much of the interval was faulty and 0 elsewhere, as (students, seconds), to add to a
    result.
    """
    return np.where(
        block.windows((key, "faulty"), faulty, INTERVAL_S, 0.0).sum(axis=-1) > MAX_FAULTY_S, np.nan, 0
    )


def _unit_spectra(x: Array, y: Array) -> tuple[Array, Array, int]:
    size = 2 * x.shape[-1]
    return _padded_spectrum(_standardised(x), size), _padded_spectrum(_standardised(y), size), size


def _padded_spectrum(x: Array, size: int) -> Array:
    """Returns the FFT of `x`, zero-padded to `size`. NumPy's own padding would transform only one row at a time."""
    padded = np.zeros((math.prod(x.shape[:-1]), size))
    padded[:, : x.shape[-1]] = x.reshape(-1, x.shape[-1])
    return np.fft.rfft(padded).reshape(*x.shape[:-1], size // 2 + 1)


def _standardised(x: Array) -> Array:
    """Scales each row to a mean of 0 and a norm of 1. A constant row becomes NaN."""
    centred = x - row_mean(x)[..., None]
    length = np.sqrt(np.einsum("...i,...i->...", centred, centred))[..., None]
    centred *= 1 / np.where(length > 1e-9, length, np.nan)
    return centred


def cross_correlation(x: Array, y: Array) -> Array:
    """Computes r(k) between x(t) and y(t + k) by equation 1. (..., m) gives (..., 2m - 1), for k from 1 - m to m -
    1.
    """
    x_spectrum, y_spectrum, size = _unit_spectra(x, y)
    circular = np.fft.irfft(x_spectrum.conj() * y_spectrum, size)
    m = x.shape[-1]
    return np.concatenate([circular[..., size - m + 1 :], circular[..., :m]], axis=-1)


def squared_correlation_sum(x: Array, y: Array) -> Array:
    """Sums r(k)^2 over all lags. By Parseval's theorem, this needs no inverse transform."""
    x_spectrum, y_spectrum, size = _unit_spectra(x, y)
    power = squared_magnitude(x_spectrum * y_spectrum)
    return (2 * row_sum(power) - power[..., 0] - power[..., -1]) / size


def covariance_coefficient(f: Array, g: Array) -> Array:
    """Computes the paper's equation 3, read as Pearson's correlation coefficient.

    That reading takes equation 2 as the integral of the product, and puts a square root in the denominator.
    """
    return np.einsum("...i,...i->...", _standardised(f), _standardised(g))
