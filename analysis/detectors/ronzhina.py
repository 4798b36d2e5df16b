"""Runs Ronzhina's four fuzzy classifiers on the rearmost EEG channel (the paper used P4 and T6).

Band energies are logarithms. Clustering would find a "high" cluster even in someone who never dozes. So c-means
runs only on the waking baseline, and the levels that the paper's Table 1 gives to other states are placed beyond
its two centres.

Known failures: blinks count as delta. Vigilance and somnolence are at the two ends of one axis, so a mix of them
reads as relaxation.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...core.arrays import Array
from ..block import Block, once_per_block
from ..calibration import Calibration
from ..detector import Column, Detector, Outputs, Parameter
from ..quality.eeg import clean_hops
from ..signal.fuzzy import Rule, c_means, mamdani, memberships, nearest_class, smoothed
from ..signal.robust import mean_of_known
from ..signal.sites import depth_of
from ..signal.spectra import HOPS, band_powers, spectrogram
from .weights import weights

# Of the paper's two deltas, only 3-4 Hz tells vigilance from somnolence in Table 1; 1-2 Hz is in no rule.
BANDS = {"delta": (3, 4), "theta": (5, 8), "alpha": (9, 13), "beta": (14, 20)}
CENTRE_NAMES = [f"fis/{band}/{which}" for band in BANDS for which in ("lower", "upper")]
"""The names under which a baseline stores the two cluster centres of each band."""
SMOOTHING_S = 3
MIN_STEP = float(np.log(2))
"""Another state's level is at least twice, or half, the waking energy."""
AGREEMENT = Parameter(
    "fis_agreement", 0.6, 0.5, 1, "The share of recent windows that must agree; else unknown"
)

NOT_RELAXED = VIGILANT = 0
RELAXED, SOMNOLENT = 1, 2
_TWO, _THREE = ("not_relaxed", "relaxed"), ("vigilant", "relaxed", "somnolent")


class Classifier(NamedTuple):
    labels: tuple[str, ...]
    rules: Sequence[Rule]


# Table 2. "alpha2" is alpha in two clusters, "alpha" in three.
CLASSIFIERS = {
    "fis1": Classifier(_TWO, [({"alpha2": "L"}, NOT_RELAXED), ({"alpha2": "H"}, RELAXED)]),
    "fis2": Classifier(
        _TWO, [({"alpha": "L"}, NOT_RELAXED), ({"alpha": "M"}, NOT_RELAXED), ({"alpha": "H"}, RELAXED)]
    ),
    "fis3": Classifier(
        _THREE,
        [
            ({"alpha": "H"}, RELAXED),
            ({"alpha": "M"}, VIGILANT),
            ({"delta": "H", "alpha": "L"}, SOMNOLENT),
            ({"delta": "L", "alpha": "L"}, VIGILANT),
        ],
    ),
    "fis4": Classifier(
        _THREE,
        [
            ({"alpha": "H"}, RELAXED),
            ({"delta": "L", "theta": "L", "alpha": "L", "beta": "H"}, VIGILANT),
            ({"delta": "L", "theta": "L", "alpha": "M", "beta": "H"}, VIGILANT),
            ({"delta": "H", "theta": "H", "alpha": "L"}, SOMNOLENT),
        ],
    ),
}

Centres = Mapping[str, Sequence[Array | float]]


def anchored_centres(waking: Mapping[str, tuple[Array, Array]]) -> Centres:
    """Places the centres of each band's fuzzy sets, from its lower and upper cluster centre in the waking baseline."""
    step = {band: np.maximum(upper - lower, MIN_STEP) for band, (lower, upper) in waking.items()}
    beyond = {band: (waking[band][1], waking[band][1] + step[band]) for band in BANDS}
    medium, high = beyond["alpha"]
    return {
        "delta": beyond["delta"],
        "theta": beyond["theta"],
        "alpha": (medium - step["alpha"], medium, high),
        "alpha2": (medium - step["alpha"] / 2, high),
        "beta": (waking["beta"][0] - step["beta"], waking["beta"][0]),
    }


def classify(energies: Mapping[str, Array], centres: Centres) -> dict[str, Array]:
    """Returns each classifier's centroid, from 0 (its first label) to 1 (its last)."""
    levels = {name: memberships(energies[name.rstrip("2")], at) for name, at in centres.items()}
    return {name: mamdani(rules, levels, len(labels)) for name, (labels, rules) in CLASSIFIERS.items()}


@once_per_block
def log_energies(block: Block) -> Array:
    """Returns the rearmost channel's log band energies, as (students, bands, hops), with NaN for faulty windows."""
    channel = int(np.argmax([depth_of(c) for c in block.montage.banks["eeg"].channels]))
    clean = clean_hops(block)[:, channel].reshape(block.students, 1, -1)
    return np.where(clean, np.log(band_powers(spectrogram(block)[:, channel], tuple(BANDS.values()))), np.nan)


def _observe(block: Block) -> dict[str, Array]:
    # One window is taken from each second, in rotation.
    in_turn = (block.time_s % HOPS)[:, None, :, None]
    energies = np.take_along_axis(block.by_second(log_energies(block)), in_turn, axis=-1)[..., 0]
    return {f"fis/{band}": energies[:, index] for index, band in enumerate(BANDS)}


def _two_centres(name: str, values: Array) -> dict[str, float]:
    return dict(zip((f"{name}/lower", f"{name}/upper"), c_means(values, 2).tolist(), strict=True))


def detect(block: Block) -> Outputs:
    own = block.baseline(CENTRE_NAMES)
    known = np.where(np.isnan(own), [[weights().resting_energies[name]] for name in CENTRE_NAMES], own)
    waking = {band: (known[:, 2 * index], known[:, 2 * index + 1]) for index, band in enumerate(BANDS)}
    centroids = classify(
        dict(zip(BANDS, log_energies(block).swapaxes(0, 1), strict=True)), anchored_centres(waking)
    )
    outputs = {}
    for name, centroid in centroids.items():
        classes = len(CLASSIFIERS[name].labels)
        recent = block.windows(name, centroid, SMOOTHING_S)
        outputs[name] = smoothed(nearest_class(recent, classes), classes, AGREEMENT.of(block))
        outputs[f"{name}_value"] = mean_of_known(recent)
    return outputs


DETECTOR = Detector(
    detect,
    can_wait=True,
    needs=("eeg",),
    measures=("concentration", "somnolence"),  # Its classes speak of both.
    parameters=(AGREEMENT,),
    calibration=Calibration(_observe, _two_centres),
    columns=tuple(
        column
        for name, (labels, _) in CLASSIFIERS.items()
        for column in (
            Column(name, f"Ronzhina's {name.upper()}, smoothed", labels=(*labels, "unknown")),
            Column(
                f"{name}_value",
                f"Its centroid over {SMOOTHING_S} s, from 0 ({labels[0]}) to 1 ({labels[-1]})",
            ),
        )
    ),
)
