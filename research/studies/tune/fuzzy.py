"""Fits Ronzhina's four fuzzy classifiers to one person, and scores them, with the live detector's functions."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ....analysis.block import Block
from ....analysis.calibration import MIN_CLEAN_S
from ....analysis.detectors import ronzhina
from ....analysis.detectors.ronzhina import AGREEMENT, BANDS, CENTRE_NAMES, CLASSIFIERS, SMOOTHING_S, Centres
from ....analysis.signal.fuzzy import c_means, nearest_class, smoothed
from ....analysis.signal.spectra import HOPS
from ....core.arrays import Array
from ..common.activity_roles import Roles
from .scores import Tuned, scores_of
from .timeline import Timeline, Windows, trailing_sum

AGREEMENTS = (0.6, 0.5, 0.7, 0.8, 0.9, 1.0)
"""The default comes first, and so wins a tie."""
WINDOW_S = SMOOTHING_S + 1
"""The time that one decision depends on. The smoother's first spectrum reaches into the second before."""
APART_S = 10
"""EEG rhythms wax and wane over several seconds, so decisions closer than this are not independent."""
_SOUGHT = {"relaxation": ronzhina.RELAXED, "somnolence": ronzhina.SOMNOLENT}
TASKS = {"relaxation": tuple(CLASSIFIERS), "somnolence": ("fis3", "fis4")}
"""FIS1 and FIS2 have no rule for somnolence."""
MEMBERSHIPS = ("live", "paper")


def fuzzy_inputs(block: Block) -> dict[str, Array]:
    return {
        "energies": ronzhina.log_energies(block),
        "centres": np.repeat(block.baseline(CENTRE_NAMES), block.seconds, axis=-1),
        "calibrating": block.calibrating,
    }


def tune_fuzzy(timeline: Timeline, roles: Roles) -> Tuned | None:
    energies, centres = timeline.series("energies"), timeline.series("centres")
    is_clean = np.isfinite(energies).all(axis=0).reshape(-1, HOPS)
    usable = is_clean[:, -1] & (2 * trailing_sum(is_clean.sum(axis=-1), SMOOTHING_S) >= SMOOTHING_S * HOPS)
    # Seconds that a guided baseline was computed from cannot serve as held-out data.
    usable &= trailing_sum(timeline.series("calibrating", False), WINDOW_S) == 0
    baseline = _baseline(timeline, roles, energies[:, HOPS - 1 :: HOPS], is_clean[:, -1])
    lacks_own = np.isnan(centres.sum(axis=0))
    if baseline:
        centres[:, lacks_own] = np.array(list(baseline.values()))[:, None]
    usable &= ~np.isnan(centres).any(axis=0)
    contrasts = {"relaxation": roles.relaxation, "somnolence": roles.somnolence}
    splits = {task: timeline.split(contrast, WINDOW_S, usable) for task, contrast in contrasts.items()}
    if not (splits := {task: split for task, split in splits.items() if split.is_usable}):
        return None
    classes = _classes(energies, _anchored(centres))

    def merit(agreement: float) -> float:
        """Return sensitivity minus the false-positive rate, summed over tasks and classifiers."""
        total = 0.0
        for task, (fit, _) in splits.items():
            for name in TASKS[task]:
                said = _answers(classes, name, fit, agreement) == _SOUGHT[task]
                total += said[fit.labels].mean() - said[~fit.labels].mean()
        return total

    agreement = max(AGREEMENTS, key=merit)
    is_fitted = any(lacks_own[split.held_out.lasts].any() for split in splits.values())
    numbers: dict[str, Any] = {"baseline": baseline if is_fitted else None}
    for task, (fit, held_out) in splits.items():
        clustered = _classes(energies, _clustered(energies, fit))
        numbers[task] = {
            "live": _scores(classes, task, held_out, agreement),
            "paper": _scores(clustered, task, held_out, AGREEMENT.default),
            "scored_s": timeline.spans_s(held_out),
        }
    return Tuned({AGREEMENT.name: agreement}, numbers)


def _baseline(timeline: Timeline, roles: Roles, energies: Array, is_clean: Array) -> dict[str, float]:
    """Return two cluster centres for each band, from the first half of the most wakeful activities available."""
    for activities in (roles.relaxation.negative, roles.somnolence.negative):
        chosen = np.isin(timeline.activities, activities) & ~timeline.held_out & is_clean
        if chosen.sum() >= MIN_CLEAN_S:
            centres = np.concatenate([c_means(band[chosen], 2) for band in energies])
            return dict(zip(CENTRE_NAMES, centres.round(4).tolist(), strict=True))
    return {}


def _anchored(centres: Array) -> Centres:
    """Derive the membership centres from a baseline, as the live detector does.

    `centres` has shape (baseline features, seconds).
    """
    by_hop = np.repeat(centres, HOPS, axis=-1)
    waking = {band: (by_hop[2 * index], by_hop[2 * index + 1]) for index, band in enumerate(BANDS)}
    return ronzhina.anchored_centres(waking)


def _clustered(energies: Array, fit: Windows) -> Centres:
    """Derive the membership centres as the paper does, by clustering signal that holds both states.

    The states are taken in equal parts. A waking baseline cannot give these centres.
    """
    classes = [fit.lasts[fit.labels == label] for label in (False, True)]
    seconds = [own[np.linspace(0, len(own) - 1, fit.rarer_count).astype(int)] for own in classes]
    bands = dict(zip(BANDS, energies[:, np.concatenate(seconds) * HOPS + HOPS - 1], strict=True))
    centres = {band: c_means(values, 2).tolist() for band, values in bands.items()}
    return centres | {"alpha2": centres["alpha"], "alpha": c_means(bands["alpha"], 3).tolist()}


def _classes(energies: Array, centres: Centres) -> dict[str, Array]:
    """Return each classifier's class for every spectrum before smoothing, or NaN where no rule fires."""
    with np.errstate(invalid="ignore", divide="ignore"):
        centroids = ronzhina.classify(dict(zip(BANDS, energies, strict=True)), centres)
    return {name: nearest_class(own, len(CLASSIFIERS[name].labels)) for name, own in centroids.items()}


def _scores(classes: dict[str, Array], task: str, windows: Windows, agreement: float) -> dict[str, Any]:
    scores = {}
    for name in TASKS[task]:
        answers = _answers(classes, name, windows, agreement)
        unknown = float(np.mean(answers == len(CLASSIFIERS[name].labels)))
        scores[name] = scores_of(windows, answers == _SOUGHT[task], APART_S) | {"unknown": unknown}
    return scores


def _answers(classes: dict[str, Array], name: str, windows: Windows, agreement: float) -> Array:
    recent = sliding_window_view(classes[name], SMOOTHING_S * HOPS)[(windows.lasts + 1 - SMOOTHING_S) * HOPS]
    return smoothed(recent, len(CLASSIFIERS[name].labels), agreement)
