"""Finds the mains frequency in the EEG, so that nobody has to set it."""

import numpy as np

from ..block import Block
from ..detector import Column, Detector, Outputs
from ..rows import row_sum
from ..signal.spectra import band_powers, spectrogram

FREQUENCIES_HZ = (50, 60)
PEAK_OVER_SIDES = 4.0
WINDOW_S = 10


def detect(block: Block) -> Outputs:
    bands = tuple((hz + offset, hz + offset) for hz in FREQUENCIES_HZ for offset in (0, -3))
    powers = block.by_second(band_powers(spectrogram(block), bands)).sum(axis=(1, -1))
    powers = row_sum(block.windows("mains", powers, WINDOW_S, 0.0))
    peaks = np.nan_to_num(powers[:, 0::2] / powers[:, 1::2])
    found = np.take(FREQUENCIES_HZ, peaks.argmax(axis=1))
    return {"mains_hz": np.where(peaks.max(axis=1) > PEAK_OVER_SIDES, found, np.nan)}


DETECTOR = Detector(
    detect,
    can_wait=True,
    needs=("eeg",),
    columns=(Column("mains_hz", "The mains hum, if any shows", "Hz"),),
)
