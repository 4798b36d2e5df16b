"""Wiechert's knowledge representation (section 3.2): each series of band powers as a histogram of 8 bins."""

from typing import NamedTuple

import numpy as np

from ....analysis.detectors.muse_bands import MUSE_BANDS
from ....core.arrays import Array

EDGE_PERCENTS = (5, 15, 25, 50, 75, 85, 95)
BINS = len(EDGE_PERCENTS) + 1
SHARE_OF_MAXIMUM = 0.9


class Bins(NamedTuple):
    scales: Array
    """The divisor of each series, with shape (series, 1)."""
    edges: Array
    """The bins' edges in scaled values, with shape (series, 7)."""

    def histograms(self, shares: Array) -> Array:
        """Return the share of each series' known values that falls in each bin.

        The input has shape (pieces, series, values), and the result (pieces, series * 8).
        """
        scaled = shares / self.scales
        up_to = np.stack([(scaled <= edge[:, None]).sum(axis=-1) for edge in self.edges.T], axis=-1)
        up_to = up_to / np.isfinite(shares).sum(axis=-1, keepdims=True)
        return np.diff(up_to, prepend=0, append=1).reshape(len(shares), -1)


def fit_bins(shares: Array) -> Bins:
    """Fit the bins to the pooled training pieces.

    A piece's own percentiles would give every piece the same histogram.
    """
    pooled = shares.swapaxes(0, 1).reshape(shares.shape[1], -1)
    largest = np.nanmax(pooled, axis=-1, keepdims=True)
    scales = np.where(largest > 0, SHARE_OF_MAXIMUM * largest, 1)
    return Bins(scales, np.nanpercentile(pooled / scales, EDGE_PERCENTS, axis=-1).T)


def variable_names(channels: list[str]) -> list[str]:
    """Name the variables in the paper's style: B7.Theta.T4 is the seventh bin of theta at T4."""
    return [
        f"B{number}.{band.title()}.{channel}"
        for channel in channels
        for band in MUSE_BANDS
        for number in range(1, BINS + 1)
    ]
