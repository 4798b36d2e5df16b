"""The Muse's relative band powers (Wiechert 2016, equation 3.1): each band's share of the five together.

Live, they are given once a second, as the mean over clean channels. Gamma is mostly muscle, and feeds no score.
"""

from ...core.arrays import Array
from ..block import Block
from ..detector import Column, Detector, Outputs
from ..signal.robust import mean_of_known
from .band_power import clean_powers

MUSE_BANDS = {"delta": (1, 4), "theta": (4, 8), "alpha": (8, 13), "beta": (13, 30), "gamma": (30, 44)}
"""The bands as the Muse defines them. Neighbouring bands share their edge bin."""


def relative(powers: Array) -> Array:
    """Divides each band's power by the total of all bands. `powers` is (..., bands, time)."""
    return powers / powers.sum(axis=-2, keepdims=True)


def detect(block: Block) -> Outputs:
    shares = mean_of_known(relative(clean_powers(block, tuple(MUSE_BANDS.values()))), axis=1)
    return {f"{band}_relative": shares[:, index] for index, band in enumerate(MUSE_BANDS)}


DETECTOR = Detector(
    detect,
    can_wait=True,
    needs=("eeg",),
    columns=tuple(
        Column(f"{band}_relative", f"Share of EEG power from {low} to {high} Hz, from 0 to 1")
        for band, (low, high) in MUSE_BANDS.items()
    ),
)
