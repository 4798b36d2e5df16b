"""Aono's eight signals at 20 Hz, made as the live detectors make theirs."""

from collections.abc import Collection

from ....analysis.block import Block
from ....analysis.detectors.aono_concentration import DELTA_HZ, rearmost_channel, wave_and_amplitude
from ....analysis.detectors.aono_somnolence import HIGH_PASS_HZ
from ....analysis.filters import bridged, passband
from ....analysis.quality.eeg import eeg_faults
from ....analysis.quality.faults import sample_faults
from ....analysis.signal import spectra as bands
from ....analysis.signal.correlation import down_sampled
from ....core.arrays import Array
from ....core.channels import Kind

BANDS_HZ = {"delta": DELTA_HZ, "theta": (4.0, 8.0), "alpha": (8.0, 13.0), "beta": (13.0, 30.0)}
SIGNALS = ("eeg", *BANDS_HZ, "eog", "breathing", "pulse")
"""The signals in the order of the paper's Table 2.

A band's name means its amplitude, and "delta_wave" may be asked for as well.
"""
_OTHER_KINDS: dict[str, Kind] = {"eog": "eog", "breathing": "resp", "pulse": "ppg"}


def aono_signals(block: Block, names: Collection[str]) -> dict[str, Array]:
    """Return the named signals that the device has.

    The key NAME has shape (students, samples), and NAME/faulty has (students, seconds).
    """
    found = {}
    for name in names:
        kind = _OTHER_KINDS.get(name, "eeg")
        if block.has(kind):
            found[name] = down_sampled(block, f"study {name}", _at_full_rate(block, name))
            found[f"{name}/faulty"] = _faults(block, kind) > 0
    return found


def _faults(block: Block, kind: Kind) -> Array:
    return (
        eeg_faults(block)[:, rearmost_channel(block)] if kind == "eeg" else sample_faults(block, kind)[:, 0]
    )


def _at_full_rate(block: Block, name: str) -> Array:
    match name:
        case "eeg":
            return passband(block, "eeg", bands.HIGH_PASS_HZ, None)[:, rearmost_channel(block)]
        case "breathing":
            return bridged(block, "resp")[:, 0]
        case "eog" | "pulse":
            return passband(block, _OTHER_KINDS[name], HIGH_PASS_HZ, None)[:, 0]
        case "delta_wave":
            return wave_and_amplitude(block, DELTA_HZ)[0]
        case _:
            return wave_and_amplitude(block, BANDS_HZ[name])[1]
