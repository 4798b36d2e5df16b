"""Tests whether pieces of EEG cluster by person (Wiechert 2016, chapter 5)."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.cluster import KMeans
from sklearn.exceptions import ConvergenceWarning

from ....core.arrays import Array
from ..catalogue import MAX_SEED, Options
from ..common.dataset import Dataset, Episode
from ..common.exclusions import Exclusions
from ..common.findings import Findings
from ..common.folds import splits, stratified_folds
from ..common.histograms import fit_bins
from ..common.muse_pieces import PIECE_S, Pieces, read_pieces
from .measures import confusion_of, matching, measures_of, overall_measures
from .report import sections_of, summary_of
from .rough_medoids import crisp_bounds, distances_between, find_medoids, rough_bounds

FOLDS = 5
MIN_PIECES = 3
"""The fewest pieces that a person needs: a medoid, another to judge it by, and one to hold out."""
MAX_PIECES = 600
_READING = 0.2


def run(dataset: Dataset, options: Options, report: Callable[[float], None]) -> Findings:
    exclusions = Exclusions("cluster")
    piece_s = options.piece_s or PIECE_S
    pieces = _pieces(dataset, piece_s, exclusions, lambda done: report(_READING * done))
    random = np.random.default_rng(options.seed)
    people, labels = np.unique(pieces.people, return_inverse=True)
    if options.shuffle:
        labels = random.permutation(labels)
    everything = np.arange(len(labels))
    rounds = [(everything, everything), *splits(stratified_folds(labels, FOLDS, random))]
    confusions = []
    for number, (train, test) in enumerate(rounds):

        def progress(done: float, number: int = number) -> None:
            report(_READING + (1 - _READING) * (number + done) / len(rounds))

        members = _clustered(pieces.shares, train, labels[train], random, progress)
        confusions.append(
            {name: confusion_of(m[:, test], labels[test], len(people)) for name, m in members.items()}
        )
    fitted, *folds = confusions
    sizes = np.bincount(labels)
    numbers: dict[str, Any] = {
        name: {
            "fitted": _scores(fitted[name], sizes),
            "held_out": _scores(np.sum([fold[name] for fold in folds], axis=0), sizes),
        }
        for name in fitted
    }
    numbers |= {
        "people": people.tolist(),
        "chance": 1 / len(people),
        "majority": sizes.max() / len(labels),
        "folds": len(folds),
        "channels": pieces.channels,
        "piece_s": piece_s,
        "pieces": len(labels),
    }
    cautions = [
        "The fitted figures, which are the paper's kind, are scored on the labels that chose the medoids and matched "
        "clusters to people. They stay above chance even when shuffled; trust the held-out ones.",
        "Held-out pieces may come from the medoids' own recordings, so a cluster may be a sitting, not a person.",
        *exclusions.cautions,
    ]
    return Findings(summary_of(numbers), numbers, sections_of(numbers), cautions)


def _pieces(
    dataset: Dataset, piece_s: float, exclusions: Exclusions, report: Callable[[float], None]
) -> Pieces:
    """Read the pieces of the people who have enough.

    The label is the person, so a recording needs no activity.
    """
    exclusions.require(2, len({source.person for source in dataset.sources}), "people")
    sources = [replace(source, episodes=source.episodes or [Episode("")]) for source in dataset.sources]
    pieces = read_pieces(sources, piece_s, MAX_PIECES, exclusions, report)
    people, counts = np.unique(pieces.people, return_counts=True)
    for person in people[counts < MIN_PIECES]:
        exclusions.leave_out(str(person), f"for having fewer than {MIN_PIECES} pieces")
    enough = people[counts >= MIN_PIECES]
    exclusions.require(2, len(enough), f"people with {MIN_PIECES} pieces of {piece_s:g} s or more")
    return pieces.only(np.isin(pieces.people, enough))


def _clustered(
    shares: Array, train: Array, labels: Array, random: np.random.Generator, report: Callable[[float], None]
) -> dict[str, Array]:
    """Return each method's cluster memberships, with shape (people, all pieces).

    Only the `train` pieces and their labels shape the clusters.
    """
    values = fit_bins(shares[train]).histograms(shares)
    known, count = values[train], labels.max() + 1
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # Identical pieces leave a cluster empty.
        centres = KMeans(count, n_init=10, random_state=random.integers(MAX_SEED)).fit(known).cluster_centers_  # type: ignore[arg-type]
    crisp = find_medoids(known, labels, random, lambda done: report(done / 2), is_rough=False)
    rough = find_medoids(known, labels, random, lambda done: report((1 + done) / 2), is_rough=True)

    def order_of(members: Array) -> Array:
        return matching(confusion_of(members[:, train], labels, count))

    by_mean, by_medoid = (crisp_bounds(distances_between(c, values)).upper for c in (centres, known[crisp]))
    lower, upper = rough_bounds(distances_between(known[rough], values))
    return {
        "kmeans": by_mean[order_of(by_mean)],
        "crisp": by_medoid[order_of(by_medoid)],
        "rough_lower": lower[order_of(upper)],
        "rough_upper": upper[order_of(upper)],
    }


def _scores(confusion: Array, sizes: Array) -> dict[str, Any]:
    by_person = measures_of(confusion, sizes)._asdict()
    return overall_measures(confusion, sizes)._asdict() | {"by_person": by_person, "confusion": confusion}
