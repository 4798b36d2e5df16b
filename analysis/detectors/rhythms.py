"""Computes each channel's log band powers from artefact-free EEG. Both scores are built from them."""

import numpy as np

from ...core.arrays import Array
from ..block import Block, once_per_block
from ..quality.channels import quality_of
from ..quality.eeg import artefact_free_hops, muscle_density, names_of, observe_levels
from ..rows import row_mean, row_sum
from ..signal.robust import mean_of_known
from ..signal.spectra import band_powers, spectrogram

RHYTHMS = {
    "theta": (4, 7),
    "alpha": (8, 12),
    "low_alpha": (8, 11),
    "spindle": (12, 15),
    "mid_beta": (16, 21),
    "beta": (17, 24),
    # The window spreads a tone over one bin to each side, so nothing from 30 Hz up gets in.
    "fast_beta": (22, 28),
}
_WIDTHS = np.array([[high - low + 1] for low, high in RHYTHMS.values()])
MIN_ARTEFACT_FREE_HOPS = 10
_FLOOR_UV2 = 1e-30


@once_per_block
def _sums(block: Block) -> Array:
    """Returns each second's sum of log densities by rhythm, then its count of windows, as (students, channels,
    rhythms + 1, seconds).
    """
    logs = np.log(band_powers(spectrogram(block), tuple(RHYTHMS.values())) / _WIDTHS + _FLOOR_UV2)
    clean = artefact_free_hops(block)[:, :, None]
    return row_sum(np.concatenate([np.where(clean, block.by_second(logs), 0), clean], axis=2))


@once_per_block
def mean_rhythms(block: Block, window_s: int) -> dict[str, Array]:
    """Returns each rhythm's mean log power density over the window, as (students, channels, seconds).

    Averaging logs keeps a single burst from dominating. The result is NaN for a channel that is out of use, or that
    has too little clean signal in the window.
    """
    sums = row_sum(block.windows(("rhythms", window_s), _sums(block), window_s, 0.0))
    enough = (sums[:, :, -1] >= MIN_ARTEFACT_FREE_HOPS) & quality_of(block).counts_of(block, "eeg")
    means = sums[:, :, :-1] / np.where(enough, sums[:, :, -1], np.nan)[:, :, None]
    return {name: means[:, :, index] for index, name in enumerate(RHYTHMS)}


def _names(block: Block) -> list[str]:
    return [
        f"{channel.name}/{rhythm}" for channel in block.montage.banks["eeg"].channels for rhythm in RHYTHMS
    ]


@once_per_block
def resting_rhythms(block: Block) -> dict[str, Array]:
    """Returns each rhythm's log power density in the baseline, as (students, channels, 1), or NaN without one."""
    resting = block.baseline(_names(block)).reshape(block.students, -1, len(RHYTHMS), 1)
    return {name: resting[:, :, index] for index, name in enumerate(RHYTHMS)}


def added_muscle(block: Block, window_s: int) -> Array:
    """Returns the EMG density above its baseline in uV^2/Hz, as (students, channels, seconds). Such tension is too
    weak to be a fault.
    """
    is_artefact_free = artefact_free_hops(block).any(axis=-1)
    tension = np.where(is_artefact_free, np.log(row_mean(muscle_density(block))), np.nan)
    lately = mean_of_known(block.windows(("tension", window_s), tension, window_s))
    at_rest = block.baseline(names_of(block, "tension"))
    return np.fmax(np.exp(lately) - np.exp(at_rest), 0)


def observe_rhythms(block: Block) -> dict[str, Array]:
    """Returns each channel's log rhythms and levels for a baseline, as (students, seconds) by name."""
    sums = _sums(block)
    means = (sums[:, :, :-1] / sums[:, :, -1:]).reshape(block.students, -1, block.seconds)
    return dict(zip(_names(block), means.swapaxes(0, 1), strict=True)) | observe_levels(block)
