"""Computes Wiechert's input as a Muse gave it: the relative power of five bands at each site, ten times a
second.
"""

from typing import NamedTuple

import numpy as np
from scipy.fft import rfft
from scipy.signal import get_window

from ....analysis.block import Block
from ....analysis.detectors.muse_bands import MUSE_BANDS, relative
from ....analysis.engine.offline import collect
from ....analysis.filters import passband
from ....analysis.montage import montage_of
from ....analysis.quality.eeg import eeg_faults
from ....analysis.quality.faults import Fault
from ....analysis.signal.spectra import HIGH_PASS_HZ, TOP_HZ, band_powers, squared_magnitude
from ....core.arrays import Array
from ....core.channels import Channel
from ....core.readings import Setup
from ....core.signals import Signals
from .muse_sites import place_of

VALUES_PER_S = 10
WINDOW_S = 0.5
"""The FFT window, which the paper does not give.

A short one puts more independent values into each histogram.
"""
_NO_SIGNAL = (Fault.MISSING, Fault.FLAT, Fault.CLIPPED, Fault.MAINS)
"""The faults that exclude a window. Blinks, muscle and movement stay in, as they did in the paper."""


class Shares(NamedTuple):
    ticks: Array
    """When each window ends, in tenths of a second, with shape (values,)."""
    values: Array
    """Relative band powers with shape (sites * bands, values), and NaN where there was no signal."""


def electrodes_of(signals: Signals) -> dict[str, list[Channel]]:
    """Return each site's raw EEG channel, or else the five band-power channels that the headband computed."""
    banks = montage_of(signals.channels).banks
    if "eeg" in banks:
        return {place_of(channel): [channel] for channel in reversed(banks["eeg"].channels)}
    given = banks["band"].channels if "band" in banks else ()
    bands = {(place_of(channel), channel.name.partition("_")[0].lower()): channel for channel in given}
    return {
        place: [bands[place, band] for band in MUSE_BANDS]
        for place, _ in bands
        if all((place, band) in bands for band in MUSE_BANDS)
    }


def shares_of(signals: Signals, places: list[str]) -> Shares:
    electrodes = electrodes_of(signals)
    picked = signals.pick([channel.name for place in places for channel in electrodes[place]])
    found = collect(picked, _look, Setup(measures=()))
    rows = len(places) * len(MUSE_BANDS)
    return Shares(found.get("ticks", np.empty(0, int)), found.get("values", np.empty((rows, 0))))


def _look(block: Block) -> dict[str, Array]:
    ticks = block.time_s[..., None] * VALUES_PER_S + np.arange(1 - VALUES_PER_S, 1)
    shares = relative(_raw_powers(block) if block.has("eeg") else _given_powers(block))
    return {
        "ticks": ticks.reshape(block.students, -1),
        "values": shares.reshape(block.students, -1, shares.shape[-1]).astype(np.float32),
    }


def _raw_powers(block: Block) -> Array:
    """Compute band powers from raw EEG, with shape (students, sites, bands, values)."""
    rate_hz = block.rate_hz("eeg")
    length = round(WINDOW_S * rate_hz)
    ends = rate_hz + np.arange(1, VALUES_PER_S + 1) * rate_hz // VALUES_PER_S
    two_seconds = block.windows("muse windows", passband(block, "eeg", HIGH_PASS_HZ, None), 2, 0.0)
    windows = two_seconds[..., ends[:, None] + np.arange(-length, 0)] * get_window("hann", length)
    # Padded to a second, so that the bins are 1 Hz apart at every rate.
    spectrum = squared_magnitude(np.asarray(rfft(windows, rate_hz))[..., : TOP_HZ + 1])
    power = np.zeros((*spectrum.shape[:-1], TOP_HZ + 1))
    power[..., : spectrum.shape[-1]] = spectrum
    has_signal = ~np.isin(eeg_faults(block), _NO_SIGNAL)
    before = block.with_past("muse sound", has_signal, 1, 0.0)[..., :-1] > 0
    power[~(has_signal[..., None] & (before[..., None] | (ends - length >= rate_hz)))] = np.nan
    return band_powers(power.reshape(*power.shape[:2], -1, TOP_HZ + 1), tuple(MUSE_BANDS.values()))


def _given_powers(block: Block) -> Array:
    """Convert the headband's own band powers from bels to linear power, as equation 3.1 does."""
    at = np.arange(block.seconds * VALUES_PER_S) * block.rate_hz("band") // VALUES_PER_S
    return 10 ** block.raw["band"][..., at].reshape(block.students, -1, len(MUSE_BANDS), len(at))
