"""Computes the concentration score: the probability of mental effort rather than rest, from 0 to 100.

The EEG feature compares fast beta (22-28 Hz) with the idling rhythms, which are alpha and its harmonic (16-21 Hz).
It is taken over the last 30 s, as a change from the baseline. On frontal channels, theta is added to fast beta.
Muscle's contribution to fast beta is subtracted first. That needs a baseline, so without one the theta/alpha ratio
is used instead.

Each region of the head has a logistic model, fitted on mental arithmetic against rest (the eegmat data set). The
regions' mean log odds are added to those of the heart (`heart_vote`), so any set of sensors gives a score.

Known failures: it cannot tell what the effort is spent on, and opening the eyes lowers alpha just as work does.
"""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Array
from ..block import Block, once_per_block
from ..detector import Column, Detector, Outputs, Parameter
from ..quality.channels import quality_of
from ..quality.eeg import MUSCLE_RATE_HZ
from ..signal.robust import mean_of_known, or_zero
from ..signal.sites import REGIONS, region_of
from . import heart_vote, somnolence
from .heart import has_heart
from .heart_vote import HeartEvidence, Vote
from .rhythms import added_muscle, mean_rhythms, resting_rhythms
from .weights import Model, weights

WINDOW_S = 30
FRONTAL_THETA_SHARE = 1 / 3
MUSCLE_MARGIN = 1.5
"""The factor on muscle power before it is subtracted. Brow EMG is about as strong at 25 Hz as at 35; this errs on
the high side.
"""
EEG_SHARE_BESIDE_HEART = 0.5
"""The EEG's weight when the heart also counts. They are correlated, so adding both in full would count some
evidence twice.
"""
UNCALIBRATED_EEG_TRUST = 0.5
"""The EEG's weight without a baseline.

It is reduced because the population's levels come from one amplifier, with eyes closed, and devices differ more
than mental states do.
"""

EEG_WEIGHT = Parameter("weight_eeg", 1.0, 0, 3, "How much the EEG's evidence counts in concentration")
HEART_WEIGHT = Parameter("weight_heart", 1.0, 0, 3, "How much the heart's evidence counts in concentration")
ALPHA_WEIGHT = Parameter(
    "weight_alpha", 0.0, 0, 3, "How much a fall of alpha counts by itself in concentration"
)


class Inputs(NamedTuple):
    """The EEG features of one region of the head, each as (students, seconds) in log units, with NaN where unknown."""

    level: Array
    """The log ratio of theta to alpha."""
    change: Array
    """The change from the baseline in the log ratio of the working rhythms to the idling ones."""
    alpha_change: Array


def _fast_beta_change(block: Block) -> Array:
    """Returns fast beta's change from the baseline, corrected for muscle, as (students, channels, seconds).

    The correction can cancel a rise, but never turns it into a fall.
    """
    now, rest = mean_rhythms(block, WINDOW_S)["fast_beta"], resting_rhythms(block)["fast_beta"]
    change = now - rest
    # Muscle cannot be measured at such a low rate, so no rise is trusted.
    if block.rate_hz("eeg") < MUSCLE_RATE_HZ:
        return np.minimum(change, 0)
    of_the_brain = np.exp(change) - MUSCLE_MARGIN * added_muscle(block, WINDOW_S) / np.exp(rest)
    return np.minimum(change, np.log(np.maximum(of_the_brain, 1)))


def _eeg_inputs(block: Block) -> dict[str, Inputs]:
    now, rest = mean_rhythms(block, WINDOW_S), resting_rhythms(block)
    theta, alpha, mid_beta = (now[name] - rest[name] for name in ("theta", "alpha", "mid_beta"))
    regions = np.array([region_of(channel) for channel in block.montage.banks["eeg"].channels])
    theta_share = FRONTAL_THETA_SHARE * (regions == "front")[:, None]
    working = theta_share * theta + (1 - theta_share) * _fast_beta_change(block)
    idling = (alpha + mid_beta) / 2
    by_channel = np.array([now["theta"] - now["alpha"], working - idling, alpha])
    return {
        region: Inputs(*mean_of_known(by_channel[:, :, regions == region], axis=2))
        for region in REGIONS
        if region in regions
    }


def _band_inputs(block: Block) -> dict[str, Inputs]:
    """Computes the features from a headband's own band powers. Its beta includes muscle, so only theta/alpha is
    used.
    """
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
        region: Inputs(mean_of_known(np.stack(own), axis=0), unknown, unknown)
        for region, own in ratios.items()
    }


@once_per_block
def inputs_of(block: Block) -> dict[str, Inputs]:
    """Returns the EEG features for each region of the head that has a channel."""
    if block.has("eeg"):
        return _eeg_inputs(block)
    if block.has("band"):
        return _band_inputs(block)
    return {}


def alpha_share(block: Block) -> Array:
    """Returns alpha power as a share of its baseline, over the whole head, or NaN where either is unknown."""
    if not (block.allows("concentration") and block.has("eeg")):
        return np.full(block.time_s.shape, np.nan)
    changes = np.array([region.alpha_change for region in inputs_of(block).values()])
    return np.exp(mean_of_known(changes, axis=0))


class _EegEvidence(NamedTuple):
    """The EEG's evidence of effort, each as (students, seconds). Log odds are the mean over regions, or 0 without
    EEG.
    """

    is_known: Array
    has_baseline: Array
    calibrated: Array
    uncalibrated: Array
    alpha: Array


def _eeg_evidence(block: Block) -> _EegEvidence:
    regions = inputs_of(block)
    if not regions:
        nothing = np.zeros(block.time_s.shape)
        return _EegEvidence(nothing > 0, nothing > 0, nothing, nothing, nothing)
    models = [weights().concentration[region] for region in regions]
    levels, changes, alpha_changes = np.array(list(regions.values())).swapaxes(0, 1)
    return _EegEvidence(
        is_known=~np.isnan(levels).all(axis=0),
        has_baseline=~np.isnan(changes).all(axis=0),
        calibrated=_over_regions([model.calibrated for model in models], changes),
        uncalibrated=UNCALIBRATED_EEG_TRUST * _over_regions([model.uncalibrated for model in models], levels),
        alpha=or_zero(-np.tanh(mean_of_known(alpha_changes, axis=0))),
    )


def _over_regions(models: list[Model], inputs: Array) -> Array:
    """Returns the mean log odds of the regions that have a feature, or the log odds of rest if none has."""
    log_odds = np.array([model.log_odds(own) for model, own in zip(models, inputs, strict=True)])
    at_rest = sum(model.intercept + model.at_rest for model in models) / len(models)
    known = mean_of_known(log_odds, axis=0)
    return np.where(np.isnan(known), at_rest, known)


def _heart_evidence(block: Block) -> HeartEvidence:
    if has_heart(block):
        return heart_vote.heart_evidence(block)
    return HeartEvidence(*np.full((2, *block.time_s.shape), np.nan))


def _drowsiness(block: Block) -> Array:
    """Returns the negative log odds that drowsiness adds. They are needed because alpha fades in sleep just as it
    does in work.
    """
    if not somnolence.DETECTOR.applies_to(block):
        return np.zeros(block.time_s.shape)
    return -np.fmax(somnolence.deviations_of(block).total - somnolence.MIDPOINT, 0)


def detect(block: Block) -> Outputs:
    if not (inputs_of(block) or has_heart(block)):
        return {}
    eeg, heart = _eeg_evidence(block), _heart_evidence(block)
    heart_counts = heart.vote == Vote.COUNTS.value
    calibrated = eeg.has_baseline | heart_counts

    # Calibrated and uncalibrated evidence are never mixed: EEG without a baseline adds nothing to a calibrated
    # score.
    of_eeg = np.where(calibrated, eeg.calibrated * (eeg.has_baseline | ~eeg.is_known), eeg.uncalibrated)
    of_eeg *= np.where(heart_counts, EEG_SHARE_BESIDE_HEART, 1.0)
    of_heart = or_zero(np.where(heart_counts | ~eeg.is_known, heart.log_odds, 0.0))
    of_alpha = eeg.alpha

    eeg_drive = EEG_WEIGHT.of(block) * of_eeg
    drives = {
        "drive_theta": np.where(calibrated, 0.0, eeg_drive),
        "drive_fast_beta": np.where(calibrated, eeg_drive, 0.0) + ALPHA_WEIGHT.of(block) * of_alpha,
        "drive_heart_rate": HEART_WEIGHT.of(block) * of_heart,
        "drive_drowsiness": _drowsiness(block),
    }
    score = 100 / (1 + np.exp(-sum(drives.values())))
    columns = drives | {"evidence_eeg": of_eeg, "evidence_heart": of_heart, "evidence_alpha": of_alpha}
    is_known = eeg.is_known | ~np.isnan(heart.log_odds)
    known = {
        name: np.where(is_known, values, np.nan)
        for name, values in (columns | {"concentration": score}).items()
    }
    return known | {"calibrated": calibrated, "heart_vote": heart.vote}


DETECTOR = Detector(
    detect,
    measures=("concentration",),
    parameters=(EEG_WEIGHT, HEART_WEIGHT, ALPHA_WEIGHT),
    calibration=heart_vote.CALIBRATION,
    columns=(
        Column("drive_theta", "What theta against alpha added to concentration", "log odds"),
        Column(
            "drive_fast_beta", "What fast beta against the idling rhythms added to concentration", "log odds"
        ),
        Column("drive_heart_rate", "What the heart rate added to concentration", "log odds"),
        Column("drive_drowsiness", "What signs of dozing took from concentration", "log odds"),
        Column("evidence_eeg", "The EEG's evidence of effort, before weight_eeg", "log odds"),
        Column("evidence_heart", "The heart's evidence of effort, before weight_heart", "log odds"),
        Column("evidence_alpha", "The fall of alpha from the baseline, before weight_alpha", "log odds"),
        Column(
            "heart_vote",
            "Whether the heart counted in concentration, or why not",
            labels=tuple(vote.name.lower() for vote in Vote),
        ),
    ),
)
