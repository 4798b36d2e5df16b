"""Estimates self-ratings or task labels from Iso's nine features of the pulse wave."""

import math
from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np
from scipy.stats import norm
from sklearn.metrics import r2_score, roc_auc_score, root_mean_squared_error

from ....core.arrays import Array
from ....core.errors import HibalisError
from ..catalogue import Options
from ..common.dataset import Dataset, Episode, Source
from ..common.exclusions import WHERE_ACTIVITIES_COME_FROM, Exclusions, some_of
from ..common.findings import Findings
from ..common.folds import grouped_folds, stratified_folds
from .features import FEATURES, INPUTS, INTERVAL_S, Intervals, inputs_of, read_intervals
from .models import Estimates, Samples, cross_validate, length_scales
from .report import sections_of, summary_of

FOLDS = 5
STEPS = 5
"""Samples interpolated in each interval for the pooled protocol. The paper has 100 a second."""
MAX_SAMPLES = 1500
MIN_INTERVALS = 20
CONFIDENCES = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95)
PROTOCOLS = ("pooled", "people_held_out")
_READING = 0.25


def run(dataset: Dataset, options: Options, report: Callable[[float], None]) -> Findings:
    exclusions = Exclusions("regress")
    interval_s = round(options.piece_s or INTERVAL_S)
    exclusions.require(2, len({source.person for source in dataset.sources}), "people")
    tasks = _tasks(dataset, options, exclusions)

    def target_of(episode: Episode) -> float | None:
        if not tasks:
            return episode.rating
        if episode.activity not in tasks:
            return None
        return float(tasks.index(episode.activity))

    sources = _labelled(dataset, target_of, exclusions)
    intervals = read_intervals(
        sources, target_of, interval_s, exclusions, lambda done: report(_READING * done)
    )
    what = "activities" if tasks else "different ratings"
    exclusions.require(2, len(set(intervals.targets)), f"{what} with a usable pulse wave")
    exclusions.require(
        MIN_INTERVALS, len(intervals.targets), f"intervals of {interval_s} s with all nine features"
    )
    numbers: dict[str, Any] = {protocol: {} for protocol in PROTOCOLS} | {"ard": {}}
    shown: dict[tuple[str, str], tuple[Array, Estimates]] = {}
    rounds = list(product(PROTOCOLS, INPUTS))
    for number, (protocol, kind) in enumerate(rounds):

        def progress(done: float, number: int = number) -> None:
            report(_READING + (1 - _READING) * (number + done) / len(rounds))

        samples, folds = _samples(intervals, kind, protocol == "pooled", options)
        estimates = cross_validate(samples, folds, progress)
        shown[protocol, kind] = samples.targets, estimates
        numbers[protocol][kind] = {
            "gpr": _scores(samples.targets, estimates.gpr, bool(tasks))
            | _calibration(samples.targets, estimates),
            "svr": _scores(samples.targets, estimates.svr, bool(tasks)),
            "samples": len(folds),
            "folds": len(set(folds)),
        }
        if protocol == "people_held_out":
            numbers["ard"][kind] = _ranking(length_scales(samples))
    numbers |= {
        "target": "task" if tasks else "rating",
        "tasks": tasks,
        "people": len(set(intervals.people)),
        "interval_s": interval_s,
        "intervals": len(intervals.targets),
        "target_deviation": intervals.targets.std(),
    }
    cautions = [*_cautions(intervals), *exclusions.cautions]
    return Findings(summary_of(numbers), numbers, sections_of(numbers, shown), cautions)


def _tasks(dataset: Dataset, options: Options, exclusions: Exclusions) -> list[str]:
    """Return the two activities that stand for 0 and 1, or an empty list if there are ratings."""
    episodes = [episode for source in dataset.sources for episode in source.episodes]
    if ratings := {episode.rating for episode in episodes if episode.rating is not None}:
        exclusions.require(2, len(ratings), "different ratings")
        return []
    tasks = sorted({episode.activity for episode in episodes if episode.activity})
    exclusions.require(
        2, len(tasks), "activities where there are no ratings", hint=WHERE_ACTIVITIES_COME_FROM
    )
    if len(tasks) > 2:
        raise HibalisError(
            f"regress needs ratings or exactly 2 activities, and there are {len(tasks)} ({some_of(tasks)}); "
            "choose two with --conditions"
        )
    if options.conditions and options.conditions[0].casefold() == tasks[1].casefold():
        tasks.reverse()
    return tasks


def _labelled(
    dataset: Dataset, target_of: Callable[[Episode], float | None], exclusions: Exclusions
) -> list[Source]:
    sources = []
    for source in dataset.sources:
        if any(target_of(episode) is not None for episode in source.episodes):
            sources.append(source)
        else:
            exclusions.leave_out(source.name, "for having no label")
    return sources


def _samples(intervals: Intervals, kind: str, is_pooled: bool, options: Options) -> tuple[Samples, Array]:
    """Return the samples and their folds.

    The generator is reseeded, so every kind of input gets the same intervals and folds.
    """
    random = np.random.default_rng(options.seed)
    steps = STEPS if is_pooled else 1
    # Whole intervals are drawn, since the paper's result depends on neighbouring samples within them.
    chosen = random.permutation(len(intervals.targets))[: MAX_SAMPLES // steps]
    inputs = inputs_of(intervals, kind, steps)[chosen].reshape(-1, len(FEATURES))
    targets = intervals.targets[chosen].repeat(steps)
    if options.shuffle:
        targets = random.permutation(targets)
    if is_pooled:
        return Samples(inputs, targets, np.arange(len(targets))), stratified_folds(
            np.zeros(len(targets)), FOLDS, random
        )
    # Overlapping windows would favour a kernel that only recognises its neighbours.
    apart = np.flatnonzero(intervals.is_apart[chosen])
    return Samples(inputs, targets, apart), grouped_folds(intervals.people[chosen], FOLDS, random)


def _scores(targets: Array, estimates: Array, is_task: bool) -> dict[str, Any]:
    varies = np.ptp(targets) > 0 and np.ptp(estimates) > 0
    return {
        "r": np.corrcoef(targets, estimates)[0, 1] if varies else math.nan,
        "r2": r2_score(targets, estimates),
        "rmse": root_mean_squared_error(targets, estimates),
        "auc": roc_auc_score(targets, estimates) if is_task and varies else math.nan,
    }


def _calibration(targets: Array, estimates: Estimates) -> dict[str, Any]:
    """Return how often the truth lies in the Gaussian process's interval, for each level of confidence."""
    errors = np.abs(targets - estimates.gpr) / estimates.deviation
    coverage = {f"{level:g}": np.mean(errors <= norm.ppf((1 + level) / 2)) for level in CONFIDENCES}
    return {"mean_deviation": estimates.deviation.mean(), "coverage": coverage}


def _ranking(scales: Array) -> list[dict[str, Any]]:
    relevance = 1 / scales / (1 / scales).sum()
    return [
        {"feature": FEATURES[index], "length_scale": scales[index], "relevance": relevance[index]}
        for index in np.argsort(scales, kind="stable")
    ]


def _cautions(intervals: Intervals) -> list[str]:
    cautions = [
        "The pooled figures follow the paper, and leak: each test sample has interpolated neighbours among the "
        "training samples, and their differences equal its own. Only the figures with people held out say how a "
        "new person would fare."
    ]
    if len(intervals.targets) > MAX_SAMPLES // STEPS:
        cautions.append(
            f"To bound the cost, the pooled figures use {MAX_SAMPLES // STEPS} of the {len(intervals.targets)} "
            f"intervals, drawn at random, and the held-out ones {min(MAX_SAMPLES, len(intervals.targets))}."
        )
    people = np.unique(intervals.people)
    if constant := [
        str(person) for person in people if np.ptp(intervals.targets[intervals.people == person]) == 0
    ]:
        cautions.append(f"Personal levels say nothing of people with only one label: {some_of(constant)}.")
    return cautions
