"""Reports the power in the four classic EEG bands, averaged over all channels and each second's clean windows."""

import numpy as np

from ...core.arrays import Array
from ..block import Block
from ..calibration import Calibration
from ..detector import Column, Detector, Outputs
from ..quality.eeg import clean_hops
from ..rows import row_sum
from ..signal.spectra import BANDS, Bands, band_powers, spectrogram
from .rhythms import observe_rhythms


def clean_powers(block: Block, bands: Bands) -> Array:
    """Sums band power over each second's clean windows, as (students, channels, bands, seconds)."""
    powers = block.by_second(band_powers(spectrogram(block), bands))
    return row_sum(np.where(clean_hops(block)[:, :, None], powers, 0))


def detect(block: Block) -> Outputs:
    powers = (
        clean_powers(block, tuple(BANDS.values())).sum(axis=1) / clean_hops(block).sum(axis=(1, -1))[:, None]
    )
    return {f"{band}_power": powers[:, index] for index, band in enumerate(BANDS)}


DETECTOR = Detector(
    detect,
    can_wait=True,
    needs=("eeg",),
    calibration=Calibration(observe_rhythms),
    columns=tuple(
        Column(f"{band}_power", f"EEG power from {low} to {high} Hz", "uV^2")
        for band, (low, high) in BANDS.items()
    ),
)
