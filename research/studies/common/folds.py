"""Folds for cross-validation, dealt like cards. scikit-learn's stratified folds refuse classes this small."""

from collections.abc import Iterator

import numpy as np

from ....core.arrays import Array


def deal(labels: Array, folds: int, random: np.random.Generator) -> Array:
    """Each example's fold. Every label is spread over as many folds as it has examples."""
    shuffled = random.permutation(len(labels))
    dealt = np.empty(len(labels), int)
    dealt[shuffled[np.argsort(labels[shuffled], kind="stable")]] = np.arange(len(labels)) % folds
    return dealt


def deal_whole(groups: Array, folds: int, random: np.random.Generator, labels: Array | None = None) -> Array:
    """Each group stays in one fold. With `labels`, the groups of one label go to different folds."""
    _, firsts, members = np.unique(groups, return_index=True, return_inverse=True)
    return deal(np.zeros(len(firsts)) if labels is None else labels[firsts], folds, random)[members]


def splits(dealt: Array) -> Iterator[tuple[Array, Array]]:
    """The indices to train on and to test on, fold by fold."""
    for fold in np.unique(dealt):
        yield np.flatnonzero(dealt != fold), np.flatnonzero(dealt == fold)


def evenly(count: int, most: int) -> Array:
    """The indices of at most `most` of `count` things."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)
