"""Chooses a threshold on the fitting data, and scores decisions on the held-out data."""

from typing import Any, NamedTuple

import numpy as np
from scipy.stats import hypergeom
from sklearn.metrics import confusion_matrix, roc_auc_score, roc_curve

from ....core.arrays import Array
from .timeline import Windows

ALPHA = 0.05
_ROC_POINTS = 60


class Tuned(NamedTuple):
    parameters: dict[str, float]
    numbers: dict[str, Any]


def rounded(value: float) -> float:
    """Round a parameter to five digits.

    This is done before scoring, so that the values in the JSON give the same decisions.
    """
    return float(f"{value:.5g}")


def area(labels: Array, statistic: Array) -> float:
    """Return the area under the ROC curve. Both of Aono's detectors fire when their statistic is low."""
    return float(roc_auc_score(labels, -statistic))


def best_threshold(labels: Array, statistic: Array) -> float:
    """Return the threshold that maximises sensitivity plus specificity, midway between two observed values."""
    false_rate, true_rate, thresholds = roc_curve(labels, -statistic, drop_intermediate=False)
    if len(thresholds) < 3:
        return float(statistic[0])
    best = 1 + int(np.argmax((true_rate - false_rate)[1:-1]))
    return float(-(thresholds[best] + thresholds[best + 1]) / 2)


def roc_of(labels: Array, statistic: Array, parameter: str) -> dict[str, Array]:
    """Return the ROC curve, with the threshold value of `parameter` at each point."""
    false_rate, true_rate, thresholds = roc_curve(labels, -statistic)
    kept = np.unique(np.linspace(0, len(thresholds) - 1, _ROC_POINTS).round().astype(int))
    values = np.minimum(thresholds, thresholds[1])
    return {"fpr": false_rate[kept], "tpr": true_rate[kept], parameter: -values[kept]}


def scores_of(windows: Windows, decisions: Array, apart_s: int) -> dict[str, Any]:
    """Score decisions against their labels.

    The rates use every window, but the significance test uses only windows at least `apart_s` apart, since
    closer ones are not independent.
    """
    (tn, fp), (fn, tp) = confusion_matrix(windows.labels, decisions, labels=[False, True]).tolist()
    apart = _spaced(windows.lasts, apart_s)
    labels, said = windows.labels[apart], decisions[apart]
    # Fisher's exact test, one-sided.
    p = float(hypergeom.sf((labels & said).sum() - 1, len(apart), labels.sum(), said.sum()))
    sensitivity, specificity = tp / (tp + fn), tn / (tn + fp)
    return {
        "sensitivity": sensitivity,
        "specificity": specificity,
        "confusion": {"tp": tp, "fn": fn, "fp": fp, "tn": tn},
        "separate_windows": [int((~labels).sum()), int(labels.sum())],
        "p": p,
        "beats_chance": p <= ALPHA and sensitivity + specificity > 1,
        "can_tell": bool(
            hypergeom.pmf(labels.sum(), len(apart), labels.sum(), labels.sum()) <= ALPHA + 1e-12
        ),
    }


def _spaced(lasts: Array, apart_s: int) -> list[int]:
    kept = [0]
    while (following := int(np.searchsorted(lasts, lasts[kept[-1]] + apart_s))) < len(lasts):
        kept.append(following)
    return kept
