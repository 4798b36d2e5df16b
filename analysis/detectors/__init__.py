"""Lists the built-in detectors. To add one, write its module and add it to `DETECTORS`."""

from ..detector import Detector
from . import (
    aono_concentration,
    aono_somnolence,
    band_power,
    blinks,
    breathing,
    concentration,
    heart,
    iso_pulse,
    mains,
    muse_bands,
    ronzhina,
    somnolence,
)

DETECTORS: list[Detector] = [
    concentration.DETECTOR,
    somnolence.DETECTOR,
    band_power.DETECTOR,
    muse_bands.DETECTOR,
    mains.DETECTOR,
    aono_concentration.DETECTOR,
    aono_somnolence.DETECTOR,
    ronzhina.DETECTOR,
    blinks.DETECTOR,
    heart.DETECTOR,
    breathing.DETECTOR,
    iso_pulse.DETECTOR,
]
