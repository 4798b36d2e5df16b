"""Computes the EEG's short-time spectrum once, for all the detectors that need it."""

from functools import lru_cache

import numpy as np

from ...core.arrays import Array
from ..block import Block, once_per_block
from ..filters import passband

HOPS = 4
"""The number of 1 s windows in each second. They overlap by 75%, and give 1 Hz bins at every sampling rate."""
TOP_HZ = 64
HIGH_PASS_HZ = 0.5

Bands = tuple[tuple[int, int], ...]
"""The first and the last 1 Hz bin of each band."""
BANDS = {"delta": (1, 3), "theta": (4, 7), "alpha": (8, 12), "beta": (13, 29)}


@lru_cache(maxsize=64)
def _taper(rate_hz: int) -> Array:
    """Returns a Hann window, scaled so that a sine of amplitude A has a power of A^2 / 2."""
    window = np.hanning(rate_hz + 1)[:-1]
    return window * np.sqrt(2 / (rate_hz * np.sum(window**2)))


def squared_magnitude(spectrum: Array) -> Array:
    return np.square(np.abs(spectrum))


def _power_of(tapered: Array) -> Array:
    """Returns the power of tapered 1 s windows in uV^2 a bin, as (..., TOP_HZ + 1). Bins above Nyquist are 0."""
    # numpy transforms several rows at once, but only along one axis.
    spectra = np.fft.rfft(tapered.reshape(-1, tapered.shape[-1]))[:, : TOP_HZ + 1]
    power = squared_magnitude(spectra).reshape(*tapered.shape[:-1], spectra.shape[-1])
    lacking = TOP_HZ + 1 - power.shape[-1]
    if lacking:
        return np.concatenate([power, np.zeros((*power.shape[:-1], lacking))], axis=-1)
    return power


@lru_cache(maxsize=64)
def _membership(bands: Bands) -> Array:
    bins = np.arange(TOP_HZ + 1)[:, None]
    low, high = np.array(bands).T
    return ((bins >= low) & (bins <= high)).astype(float)


def band_powers(spectrum: Array, bands: Bands) -> Array:
    """Sums a spectrum's bins into bands: (students, ..., time, bins) becomes (students, ..., bands, time)."""
    powers = spectrum.reshape(-1, TOP_HZ + 1) @ _membership(bands)
    return powers.reshape(*spectrum.shape[:-1], len(bands)).swapaxes(-1, -2)


@once_per_block
def spectrogram(block: Block) -> Array:
    """Returns the EEG's power, as (students, channels, hops, bins). Each second's last window covers exactly that
    second.
    """
    rate_hz = block.rate_hz("eeg")
    two_seconds = block.windows("spectrogram", passband(block, "eeg", HIGH_PASS_HZ, None), 2, 0.0)
    tapered = np.empty((*two_seconds.shape[:-1], HOPS, rate_hz))
    for hop in range(HOPS):
        start = (hop + 1) * rate_hz // HOPS
        np.multiply(two_seconds[..., start : start + rate_hz], _taper(rate_hz), out=tapered[..., hop, :])
    return _power_of(tapered.reshape(*tapered.shape[:2], -1, rate_hz))
