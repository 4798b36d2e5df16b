"""Iso's regressions (section 3): a Gaussian process with its uncertainty, support vectors, and ARD."""

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, WhiteKernel
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVR

from ....core.arrays import Array
from ..common.folds import splits

MAX_TUNING_SAMPLES = 250
"""The most samples used to fit a kernel. Each step of that search takes time cubic in the samples."""
LENGTH_RANGE = (0.1, 100.0)
"""The range of length scales, in standard deviations of a feature.

At the top, the feature has no influence.
"""
NOISE_RANGE = (1e-3, 10.0)


class Samples(NamedTuple):
    inputs: Array
    """The inputs, with shape (samples, features)."""
    targets: Array
    tuning: Array
    """The indices of the samples that may be used to fit a kernel, in order of preference."""


class Estimates(NamedTuple):
    gpr: Array
    deviation: Array
    """The predictive standard deviation of the Gaussian process, including its noise."""
    svr: Array


def cross_validate(samples: Samples, folds: Array, report: Callable[[float], None]) -> Estimates:
    gpr, deviation, svr = np.empty((3, len(folds)))
    for number, (train, test) in enumerate(splits(folds)):
        report(number / len(set(folds)))
        inputs = StandardScaler().fit(samples.inputs[train]).transform(samples.inputs)
        centre, size = samples.targets[train].mean(), samples.targets[train].std() or 1.0
        targets = (samples.targets - centre) / size
        tuning = samples.tuning[np.isin(samples.tuning, train)][:MAX_TUNING_SAMPLES]
        kernel = _tuned_kernel(np.asarray(inputs)[tuning], targets[tuning], 2.0)
        known, unknown = np.asarray(inputs)[train], np.asarray(inputs)[test]
        process: Any = GaussianProcessRegressor(kernel, optimizer=None).fit(known, targets[train])  # type: ignore[arg-type]
        mean, spread = process.predict(unknown, return_std=True)
        gpr[test], deviation[test] = centre + size * mean, size * spread
        # Both have a Gaussian kernel, so the width that suits one needs no second search.
        machine = SVR(gamma=0.5 / kernel.k1.k2.length_scale**2).fit(known, targets[train])
        svr[test] = centre + size * machine.predict(unknown)
    return Estimates(gpr, deviation, svr)


def length_scales(samples: Samples) -> Array:
    """Return each feature's length scale by automatic relevance determination (equation 14).

    The shorter the scale, the more the feature matters.
    """
    tuning = samples.tuning[:MAX_TUNING_SAMPLES]
    both = np.asarray(
        StandardScaler().fit_transform(np.column_stack([samples.inputs, samples.targets])[tuning])
    )
    return _tuned_kernel(both[:, :-1], both[:, -1], np.full(both.shape[1] - 1, 3.0)).k1.k2.length_scale


def _tuned_kernel(inputs: Array, targets: Array, length: Any) -> Any:
    kernel = ConstantKernel(0.5, (1e-2, 10.0)) * RBF(length, LENGTH_RANGE) + WhiteKernel(0.5, NOISE_RANGE)
    if len(targets) < 2:
        return kernel
    with warnings.catch_warnings():
        # A scale at its upper limit is a valid result: the feature is irrelevant.
        warnings.simplefilter("ignore", ConvergenceWarning)
        return GaussianProcessRegressor(kernel).fit(inputs, targets).kernel_
