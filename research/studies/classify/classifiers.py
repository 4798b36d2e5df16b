"""Wiechert's four classifiers (section 3.3.1), and their cross-validation. Nothing is fitted outside a fold."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from sklearn.covariance import shrunk_covariance
from sklearn.ensemble import RandomForestClassifier
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

from ....core.arrays import Array
from ..common.folds import grouped_folds, splits, stratified_folds
from ..common.histograms import fit_bins

MODELS = ("tree", "forest", "svm", "network")
TREES = 100
"""The forest's size.

Each split tries the square root of the number of variables: the paper's 100 of 160 is slower here, and less
accurate.
"""
HIDDEN_UNITS = 32
MAX_ITERATIONS = 150
SVM_COSTS = (0.01, 0.03, 1.0)
"""Candidates for the SVM's C, for inputs of unit variance. Three inner folds choose one."""
INNER_FOLDS = 3
SHRINKAGE = 0.9
"""Shrinkage of the covariance towards a scaled identity.

A few hundred pieces cannot estimate a covariance of 160 variables.
"""


class Task(NamedTuple):
    shares: Array
    """Relative band powers, with shape (pieces, series, values)."""
    labels: Array
    """Each piece's class, numbered from 0."""
    folds: Array
    groups: Array | None = None
    """Each piece's group. If it is given, inner folds keep each group whole, as the outer ones do."""


class Validated(NamedTuple):
    predictions: dict[str, Array]
    importance: Array
    """The forests' decrease in impurity by variable, averaged over the folds."""


def cross_validate(
    task: Task, seed: int, report: Callable[[float], None], models: Sequence[str] = MODELS
) -> Validated:
    """Return each model's out-of-fold prediction for every piece, and the variables' importance."""
    predictions = {model: np.empty_like(task.labels) for model in models}
    importances = []
    folds = list(splits(task.folds))
    for number, (train, test) in enumerate(folds):
        # The square root stabilises the variance of full and empty bins. It changes no split of a tree.
        values = np.sqrt(fit_bins(task.shares[train]).histograms(task.shares))
        labels = task.labels[train]
        groups = None if task.groups is None else task.groups[train]
        for step, name in enumerate(models):
            report((number + step / len(models)) / len(folds))
            if len(set(labels)) == 1:
                predictions[name][test] = labels[0]
                continue
            model, inputs = _prepared(name, values, train, labels, groups, seed)
            predictions[name][test] = _fitted(model, inputs[train], labels).predict(inputs[test])
            if name == "forest":
                importances.append(model.feature_importances_)
    return Validated(predictions, np.mean(importances, axis=0) if importances else np.empty(0))


def _prepared(
    name: str, values: Array, train: Array, labels: Array, groups: Array | None, seed: int
) -> tuple[Any, Array]:
    """Return an unfitted model, and every piece's values scaled as that model needs them."""
    if name == "tree":
        return DecisionTreeClassifier(random_state=seed), values
    if name == "forest":
        return RandomForestClassifier(TREES, random_state=seed), values
    scaled = _whitening(values[train], labels)(values)
    if name == "svm":
        return SVC(kernel="linear", C=_best_cost(values[train], labels, groups, seed)), scaled
    network = MLPClassifier(
        (HIDDEN_UNITS,), "logistic", solver="lbfgs", alpha=1.0, max_iter=MAX_ITERATIONS, random_state=seed
    )
    return network, scaled


def _fitted(model: Any, values: Array, labels: Array) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # The paper, too, stops at a count of iterations.
        # Many people with few pieces each is intended here.
        warnings.filterwarnings("ignore", "The number of unique classes")
        return model.fit(values, labels)


def _whitening(values: Array, labels: Array) -> Callable[[Array], Array]:
    """Return a within-class whitening, which damps the directions in which pieces of one class differ."""
    residuals = values.copy()
    for label in np.unique(labels):
        residuals[labels == label] -= values[labels == label].mean(axis=0)
    spreads, axes = np.linalg.eigh(shrunk_covariance(residuals.T @ residuals / len(values), SHRINKAGE))
    centre, matrix = values.mean(axis=0), axes / np.sqrt(spreads + 1e-12)
    size = ((values - centre) @ matrix).std() or 1.0
    return lambda others: (others - centre) @ matrix / size


def _best_cost(values: Array, labels: Array, groups: Array | None, seed: int) -> float:
    random = np.random.default_rng(seed)
    folds = (
        stratified_folds(labels, INNER_FOLDS, random)
        if groups is None
        else grouped_folds(groups, INNER_FOLDS, random)
    )
    right = np.zeros(len(SVM_COSTS))
    for train, test in splits(folds):
        if len(set(labels[train])) > 1:
            scaled = _whitening(values[train], labels[train])(values)
            for index, cost in enumerate(SVM_COSTS):
                model = _fitted(SVC(kernel="linear", C=cost), scaled[train], labels[train])
                right[index] += (model.predict(scaled[test]) == labels[test]).sum()
    # A tie goes to the largest cost, as a small one gives up on the rarer classes.
    return SVM_COSTS[np.flatnonzero(right == right.max())[-1]]
