"""Classifies person and activity from histograms of EEG band powers (Wiechert 2016, chapter 4)."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from sklearn.metrics import confusion_matrix

from ....core.arrays import Array
from ..catalogue import Options
from ..common.dataset import Dataset, Source
from ..common.exclusions import WHERE_ACTIVITIES_COME_FROM, Exclusions, some_of
from ..common.findings import Findings
from ..common.folds import grouped_folds, splits, stratified_folds
from ..common.histograms import variable_names
from ..common.muse_pieces import PIECE_S, Pieces, read_pieces
from .classifiers import MODELS, Task, cross_validate
from .report import TITLES, sections_of, summary_of

FOLDS = 10
MAX_PIECES = 1200
_READING = 0.15
"""The share of the progress bar that reading the data takes."""


class Target(NamedTuple):
    labels: Array
    whole: Array | None = None
    """Each piece's person or recording, where a fold must not split those."""


def run(dataset: Dataset, options: Options, report: Callable[[float], None]) -> Findings:
    exclusions = Exclusions("classify")
    piece_s = options.piece_s or PIECE_S
    sources = _labelled(dataset, exclusions)
    pieces = read_pieces(sources, piece_s, MAX_PIECES, exclusions, lambda done: report(_READING * done))
    for labels, what in ((pieces.people, "people"), (pieces.activities, "activities")):
        repeated = (np.unique(labels, return_counts=True)[1] > 1).sum()
        exclusions.require(2, repeated, f"{what} with two pieces of {piece_s:g} s or more")
    random = np.random.default_rng(options.seed)
    label_order = random.permutation(len(pieces.people)) if options.shuffle else slice(None)
    targets = _targets(pieces, label_order)
    numbers: dict[str, Any] = {}
    about: dict[str, Any] = {}
    importance: dict[str, Any] = {}
    for number, (name, target) in enumerate(targets.items()):

        def progress(done: float, number: int = number) -> None:
            report(_READING + (1 - _READING) * (number + done) / len(targets))

        chosen = _learnable(name, target, exclusions)
        classes, labels = np.unique(target.labels[chosen], return_inverse=True)
        if len(classes) < 2:
            numbers[name] = {
                model: dict.fromkeys(("accuracy", "balanced_accuracy", "confusion")) for model in MODELS
            }
            continue
        groups = None if target.whole is None else target.whole[chosen]
        task = _task(name, pieces.shares[chosen], labels, groups, random)
        validated = cross_validate(task, options.seed, progress)
        numbers[name] = {model: _scores(labels, found) for model, found in validated.predictions.items()}
        about[name] = _about(task, classes, pieces.recordings[chosen])
        if target.whole is None:
            ranked = zip(variable_names(pieces.channels), validated.importance, strict=True)
            importance[name] = dict(sorted(ranked, key=lambda item: -item[1]))
    numbers |= {
        "targets": about,
        "importance": importance,
        "channels": pieces.channels,
        "piece_s": piece_s,
        "pieces": len(pieces.people),
        "values": len(variable_names(pieces.channels)),
    }
    cautions = [_leak_caution(about["person"], len(set(pieces.recordings))), *exclusions.cautions]
    return Findings(summary_of(numbers), numbers, sections_of(numbers), cautions)


def _labelled(dataset: Dataset, exclusions: Exclusions) -> list[Source]:
    sources = []
    for source in dataset.sources:
        if episodes := [episode for episode in source.episodes if episode.activity]:
            sources.append(replace(source, episodes=episodes))
        else:
            exclusions.leave_out(source.name, "for having no activity")
    activities = {episode.activity for source in sources for episode in source.episodes}
    exclusions.require(2, len({source.person for source in dataset.sources}), "people")
    exclusions.require(2, len(activities), "activities", hint=WHERE_ACTIVITIES_COME_FROM)
    return sources


def _targets(pieces: Pieces, order: Array | slice) -> dict[str, Target]:
    people, activities = pieces.people[order], pieces.activities[order]
    return {
        "person": Target(people),
        "activity": Target(activities),
        "person_activity": Target(np.char.add(np.char.add(people, " · "), activities)),
        "activity_people_held_out": Target(activities, pieces.people),
        "person_recordings_held_out": Target(people, pieces.recordings),
    }


def _unit_held_out(name: str, target: Target) -> str:
    if target.whole is None:
        return "pieces"
    if name.startswith("activity"):
        return "people"
    return "recordings"


def _learnable(name: str, target: Target, exclusions: Exclusions) -> Array:
    """Return the indices of the pieces whose class has enough examples for both training and testing."""
    units = np.arange(len(target.labels)) if target.whole is None else target.whole
    counts = {str(label): len(set(units[target.labels == label])) for label in np.unique(target.labels)}
    single = [label for label, count in counts.items() if count < 2]
    unit = _unit_held_out(name, target)
    if len(counts) - len(single) < 2:
        exclusions.note(
            f"{TITLES[name]} has no figures: it needs 2 classes with 2 {unit} each, "
            f"and has {len(counts) - len(single)}."
        )
    elif single:
        exclusions.note(f"{TITLES[name]} leaves out classes with fewer than 2 {unit}: {some_of(single)}.")
    few = [count for count in counts.values() if 2 <= count < FOLDS]
    if few and target.whole is None and len(counts) - len(single) >= 2:
        exclusions.note(
            f"{TITLES[name]}: a class with fewer than {FOLDS} pieces is tested in only some folds, and learnt "
            f"from little. That is so for {len(few)} of {len(counts)}; the smallest has {min(few)}."
        )
    return np.flatnonzero(~np.isin(target.labels, single))


def _task(name: str, shares: Array, labels: Array, whole: Array | None, random: np.random.Generator) -> Task:
    if whole is None:
        return Task(shares, labels, stratified_folds(labels, FOLDS, random))
    if name == "activity_people_held_out":
        return Task(shares, labels, grouped_folds(whole, FOLDS, random), whole)
    most = max(len(set(whole[labels == label])) for label in np.unique(labels))
    return Task(shares, labels, grouped_folds(whole, min(FOLDS, most), random, labels))


def _scores(labels: Array, predictions: Array) -> dict[str, Any]:
    confusion = confusion_matrix(labels, predictions)
    return {
        "accuracy": confusion.trace() / confusion.sum(),
        "balanced_accuracy": (confusion.diagonal() / confusion.sum(axis=1)).mean(),
        "confusion": confusion,
    }


def _about(task: Task, classes: Array, recordings: Array) -> dict[str, Any]:
    split = {
        name for train, test in splits(task.folds) for name in set(recordings[train]) & set(recordings[test])
    }
    return {
        "classes": classes.tolist(),
        "pieces": len(task.labels),
        "folds": len(set(task.folds)),
        "chance": 1 / len(classes),
        "majority": np.bincount(task.labels).max() / len(task.labels),
        "split_recordings": len(split),
    }


def _leak_caution(about: dict[str, Any], recordings: int) -> str:
    if not about["split_recordings"]:
        return (
            "Each file gave one piece. If the files were cut from longer recordings, pieces of one recording fall "
            "on both sides of a fold, which flatters every figure but that with people held out."
        )
    return (
        f"Pieces of one recording fall on both sides of a fold, for {about['split_recordings']} of {recordings} "
        "recordings. That flatters the pooled figures, as a model can learn the recording; the held-out ones can't."
    )
