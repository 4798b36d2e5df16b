"""How well clusters match classes (Wiechert 2016, chapter 5). Confusion matrices are (clusters, classes)."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from ....core.arrays import Array


class Measures(NamedTuple):
    precision: Array
    """Precision, which is NaN for an empty cluster."""
    recall: Array
    f_measure: Array


def confusion_of(members: Array, labels: Array, classes: int) -> Array:
    """Return the confusion matrix.

    `members` has shape (clusters, objects), and an object counts once for each cluster that holds it.
    """
    return members.astype(int) @ np.eye(classes, dtype=int)[labels]


def matching(confusion: Array) -> Array:
    """Return each class's cluster, matched one to one so that the most objects are in the right one."""
    return linear_sum_assignment(confusion.T, maximize=True)[1]


def measures_of(confusion: Array, class_sizes: Array) -> Measures:
    """Return each class's precision, recall and F-measure.

    Rough bounds overlap or leave objects out, so recall needs the class sizes, not the columns' sums.
    """
    return _measures(confusion.diagonal(), confusion.sum(axis=1), class_sizes)


def overall_measures(confusion: Array, class_sizes: Array) -> Measures:
    """Return precision, recall and F-measure over all objects together."""
    return _measures(confusion.trace(), confusion.sum(), class_sizes.sum())


def _measures(right: Array, claimed: Array, actual: Array) -> Measures:
    with np.errstate(invalid="ignore"):
        # Equation 5.1, in a form that is 0 where nothing is right.
        return Measures(right / claimed, right / actual, 2 * right / (claimed + actual))
