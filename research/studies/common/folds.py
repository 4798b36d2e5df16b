"""Folds for cross-validation. scikit-learn's stratified folds refuse classes this small."""

from collections.abc import Iterator

import numpy as np

from ....core.arrays import Array


def stratified_folds(labels: Array, folds: int, random: np.random.Generator) -> Array:
    """Return each example's fold. Each label is spread over as many folds as possible."""
    shuffled = random.permutation(len(labels))
    fold_of = np.empty(len(labels), int)
    fold_of[shuffled[np.argsort(labels[shuffled], kind="stable")]] = np.arange(len(labels)) % folds
    return fold_of


def grouped_folds(
    groups: Array, folds: int, random: np.random.Generator, labels: Array | None = None
) -> Array:
    """Return each example's fold, keeping each group in one fold.

    With `labels`, the groups of one label are spread over the folds.
    """
    _, firsts, members = np.unique(groups, return_index=True, return_inverse=True)
    group_labels = np.zeros(len(firsts)) if labels is None else labels[firsts]
    return stratified_folds(group_labels, folds, random)[members]


def splits(fold_of: Array) -> Iterator[tuple[Array, Array]]:
    """Yield the training indices and the test indices of each fold."""
    for fold in np.unique(fold_of):
        yield np.flatnonzero(fold_of != fold), np.flatnonzero(fold_of == fold)


def evenly(count: int, most: int) -> Array:
    """Return up to `most` evenly spaced indices below `count`."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)
