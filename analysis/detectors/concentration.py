"""The tile's concentration score: the odds of mental work against rest, from 0 to 100.

Inputs, over the last 30 s and as changes from the baseline: in each region of the head, fast beta (22-28 Hz)
against the idling rhythms (alpha and its harmonic, 16-21 Hz); and the heart rate.
Without a baseline there is no telling fast beta from muscle, and theta against
alpha stands in. Each source has a logistic model of its own, and their log odds are added up, so any set of
sensors works, and a sensor that drops out only stops adding evidence.

Fitted on mental arithmetic against rest (eegmat) and, for a pulse sensor, on a Stroop task (cogwear).
Known failures: stress and coffee raise the heart rate as work does; opening the eyes lowers alpha as work
does; slight tension of the brow, too weak to be flagged as muscle, raises fast beta.
"""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Array
from ..block import Block, once_per_block
from ..calibration import Calibration
from ..detector import Column, Detector, Outputs
from ..quality.channels import quality_of
from ..quality.eeg import MUSCLE_RATE_HZ
from ..signal.robust import mean_of_known
from ..signal.sites import REGIONS, region_of
from . import heart, somnolence
from .rhythms import mean_rhythms, resting_rhythms
from .weights import Model, weights

WINDOW_S = 30
EEG_SHARE_BESIDE_HEART = 0.5
"""EEG and heart rise and fall together, so adding both in full would count some evidence twice."""
UNCALIBRATED_EEG_TRUST = 0.5
"""The population's levels come from one amplifier, with eyes closed. Other devices differ more than states do."""
DRIVERS = ("theta", "fast_beta", "heart_rate")


class Inputs(NamedTuple):
    """One source's inputs by name, each (students, seconds). NaN where unknown."""

    levels: dict[str, Array]
    changes: dict[str, Array]
    """From the baseline."""


def _eeg_inputs(block: Block) -> dict[str, Inputs]:
    now, rest = mean_rhythms(block, WINDOW_S), resting_rhythms(block)
    beta_change = now["fast_beta"] - rest["fast_beta"]
    if block.rate_hz("eeg") < MUSCLE_RATE_HZ:  # At such a rate muscle can't be seen, let alone left out.
        beta_change = np.minimum(beta_change, 0)
    idling_change = (now["alpha"] - rest["alpha"] + now["mid_beta"] - rest["mid_beta"]) / 2
    by_channel = np.stack([now["theta"] - now["alpha"], beta_change - idling_change])
    regions = [region_of(channel) for channel in block.montage.banks["eeg"].channels]
    inputs = {}
    for region in (region for region in REGIONS if region in regions):
        theta, beta = mean_of_known(by_channel[:, :, [r == region for r in regions]], axis=2)
        inputs[region] = Inputs({"theta": theta}, {"fast_beta": beta})
    return inputs


def _band_inputs(block: Block) -> dict[str, Inputs]:
    """Band powers that a headband worked out itself. Its beta holds muscle, so only theta against alpha is used."""
    channels = block.montage.banks["band"].channels
    bels = block.by_second(block.raw["band"])[..., -1]
    means = np.log(10) * mean_of_known(block.windows("own bands", bels, WINDOW_S))
    means = np.where(quality_of(block).counts_of(block, "band"), means, np.nan)
    rows = {(c.name.partition("_")[0].lower(), c.site): row for row, c in enumerate(channels)}
    ratios: dict[str, list[Array]] = {}
    for (band, site), row in rows.items():
        if band == "theta" and ("alpha", site) in rows:
            ratios.setdefault(region_of(channels[row]), []).append(
                means[:, row] - means[:, rows["alpha", site]]
            )
    unknown = np.full(block.time_s.shape, np.nan)
    return {
        region: Inputs({"theta": mean_of_known(np.stack(own), axis=0)}, {"fast_beta": unknown})
        for region, own in ratios.items()
    }


def _log_heart_rate(block: Block) -> dict[str, Array]:
    rate = heart.detect(block).get("heart_rate") if block.allows("heart") else None
    return {} if rate is None else {"heart_rate": np.log(rate)}


@once_per_block
def inputs_of(block: Block) -> dict[str, Inputs]:
    """By source: front, side, rear, and heart (with an ECG) or pulse (without)."""
    inputs = _eeg_inputs(block) if block.has("eeg") else _band_inputs(block) if block.has("band") else {}
    if levels := _log_heart_rate(block):
        changes = {"heart_rate": levels["heart_rate"] - block.baseline(["heart_rate"])[:, 0]}
        inputs["heart" if block.has("ecg") else "pulse"] = Inputs(levels, changes)
    return inputs


def evidence(model: Model, inputs: dict[str, Array]) -> dict[str, Array]:
    """Each input's share of the log odds."""
    pushes = {
        name: t.weight * np.tanh((inputs[name] - t.centre) / t.scale) for name, t in model.terms.items()
    }
    return {name: np.where(np.isnan(push), model.terms[name].unknown, push) for name, push in pushes.items()}


def _is_known(inputs: dict[str, Array]) -> Array:
    return ~np.isnan(next(iter(inputs.values())))


def _drowsiness(block: Block) -> Array:
    """The log odds that dozing takes away. Alpha fades in sleep just as it does in work."""
    if not somnolence.DETECTOR.applies_to(block):
        return np.zeros(block.time_s.shape)
    return -np.fmax(somnolence.detect(block)["drive_slowing"] - somnolence.MIDPOINT, 0)


def detect(block: Block) -> Outputs:
    sources = inputs_of(block)
    if not sources:
        return {}
    regions = sum(source in REGIONS for source in sources)
    eeg_share = (EEG_SHARE_BESIDE_HEART if len(sources) > regions else 1.0) / max(1, regions)
    calibrated = np.logical_or.reduce([_is_known(inputs.changes) for inputs in sources.values()])
    known = np.logical_or.reduce([_is_known(inputs.levels) for inputs in sources.values()])
    log_odds = np.where(known, 0.0, np.nan)
    drives = dict.fromkeys(DRIVERS, log_odds) | {"drowsiness": log_odds + _drowsiness(block)}
    for source, inputs in sources.items():
        share, models = eeg_share if source in REGIONS else 1.0, weights().concentration[source]
        trust = UNCALIBRATED_EEG_TRUST if source in REGIONS else 1.0
        # One footing for all sources: a channel that missed the baseline adds nothing to a calibrated score.
        for weight, model, values in (
            (share * calibrated, models.calibrated, inputs.changes),
            (share * trust * ~calibrated, models.uncalibrated, inputs.levels),
        ):
            if weight.any():
                log_odds = log_odds + weight * model.intercept
                for name, push in evidence(model, values).items():
                    drives[name] = drives[name] + weight * push
    score = 100 / (1 + np.exp(-(log_odds + sum(drives.values()))))
    return {"concentration": score, "calibrated": calibrated} | {
        f"drive_{n}": push for n, push in drives.items()
    }


DETECTOR = Detector(
    detect,
    measures=("concentration",),
    calibration=Calibration(_log_heart_rate),
    columns=(
        Column("drive_theta", "What theta against alpha added to concentration", "log odds"),
        Column(
            "drive_fast_beta", "What fast beta against the idling rhythms added to concentration", "log odds"
        ),
        Column("drive_heart_rate", "What the heart rate added to concentration", "log odds"),
        Column("drive_drowsiness", "What a slowing EEG took from concentration", "log odds"),
    ),
)
