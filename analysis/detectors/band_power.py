"""Power in the four classic EEG bands: the mean over the last second's sound windows, of all channels."""

import numpy as np

from ...core.arrays import Array
from ..block import Block
from ..calibration import Calibration
from ..detector import Column, Detector, Outputs
from ..quality.eeg import sound_hops
from ..rows import row_sum
from ..signal.spectra import BANDS, Bands, band_powers, spectrogram
from .rhythms import observe_rhythms


def sound_powers(block: Block, bands: Bands) -> Array:
    """(students, channels, bands, seconds): summed over each second's sound windows."""
    powers = block.by_second(band_powers(spectrogram(block), bands))
    return row_sum(np.where(sound_hops(block)[:, :, None], powers, 0))


def detect(block: Block) -> Outputs:
    powers = (
        sound_powers(block, tuple(BANDS.values())).sum(axis=1) / sound_hops(block).sum(axis=(1, -1))[:, None]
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
