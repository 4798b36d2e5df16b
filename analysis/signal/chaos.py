"""Computes nonlinear measures of an attractor. Each takes a batch of trajectories, as (windows, points,
dimensions).
"""

import numpy as np

from ...core.arrays import Array

NEIGHBOURS = 20
"""The number of neighbours in each fit: five for each unknown in a row of a four-dimensional flow map."""
MIN_RADIUS = 0.01
"""Neighbours nearer than this share of the attractor's size are ignored, since they differ only by rounding."""
RIDGE = 1e-5
"""The ridge penalty, as a share of the neighbours' spread. It keeps the fit solvable if they lie on a line or a
plane.
"""


def embed(series: Array, dimensions: int, delay: int) -> Array:
    """Turns (windows, samples) into trajectories by time-delay embedding. `delay` is in samples."""
    points = series.shape[-1] - (dimensions - 1) * delay
    return np.stack([series[:, d * delay : d * delay + points] for d in range(dimensions)], axis=-1)


def _standardised(trajectories: Array) -> Array:
    centred = trajectories - trajectories.mean(axis=1, keepdims=True)
    return np.nan_to_num(centred / np.sqrt((centred**2).mean(axis=(1, 2), keepdims=True)), posinf=0, neginf=0)


def _neighbours(points: Array, centres: Array, evolution: int) -> Array:
    """Returns the indices of the points of one trajectory that are nearest to each centre, as (centres,
    `NEIGHBOURS`).
    """
    squares = (points**2).sum(axis=-1)
    distances = (-2 * points[centres]) @ points[:-evolution].T
    distances = (distances + squares[:-evolution] + squares[centres, None]).astype(np.float32)
    distances[distances < MIN_RADIUS**2] = np.inf
    # Sorting single precision is several times faster than argpartition.
    within = np.flatnonzero(distances <= np.sort(distances)[:, NEIGHBOURS - 1, None])
    firsts = np.searchsorted(within, np.arange(len(centres)) * distances.shape[1])
    return within[firsts[:, None] + np.arange(NEIGHBOURS)] % distances.shape[1]


def _flow_maps(points: Array, evolution: int) -> Array:
    """Fits the linear map of displacements over each step (the paper's A_j, transposed), as (steps, dimensions,
    dimensions).
    """
    centres = np.arange(0, len(points) - evolution, evolution)
    near = _neighbours(points, centres, evolution)
    before = points.take(near, axis=0) - points[centres, None]
    after = points.take(near + evolution, axis=0) - points[centres + evolution, None]
    spread = before.mT @ before
    ridge = RIDGE * np.trace(spread, axis1=-2, axis2=-1) + np.finfo(float).eps
    return np.linalg.solve(spread + ridge[:, None, None] * np.eye(points.shape[-1]), before.mT @ after)


def _log_growth(maps: Array) -> Array:
    """Returns the log norm of the product of each window's maps, given as (windows, steps, d, d).

    The maps are multiplied in pairs and renormalised each round, to avoid overflow.
    """
    growth = np.zeros(len(maps))
    while maps.shape[1] > 1:
        paired = maps.shape[1] // 2 * 2
        maps = np.concatenate([maps[:, 0:paired:2] @ maps[:, 1:paired:2], maps[:, paired:]], axis=1)
        norms = np.sqrt((maps**2).sum(axis=(2, 3)))
        maps /= norms[..., None, None]
        growth += np.log(norms).sum(axis=1)
    return growth


def largest_lyapunov(trajectories: Array, rate_hz: float, evolution: int) -> Array:
    """Estimates each window's largest Lyapunov exponent, per second, by the method of Sano and Sawada (1985).

    `evolution` is their tau, in samples. The product of the flow maps grows at the rate of its fastest direction,
    so no orthonormal basis needs to be tracked.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        # Windows are done one at a time, so that the table of distances fits the processor's cache.
        maps = np.array([_flow_maps(points, evolution) for points in _standardised(trajectories)])
        exponents = _log_growth(maps) * rate_hz / (maps.shape[1] * evolution)
    return np.where(np.isfinite(exponents), exponents, np.nan)


def attractor_entropy(trajectories: Array, divisions: int) -> Array:
    """Returns each window's entropy in nats: -sum(p log p) over the cells of a grid that just encloses its
    trajectory.
    """
    windows, points, dimensions = trajectories.shape
    lowest, size = (
        trajectories.min(axis=(1, 2), keepdims=True),
        np.ptp(trajectories, axis=(1, 2), keepdims=True),
    )
    places = (trajectories - lowest) / np.where(size > 0, size, 1) * divisions
    cells = np.minimum(np.nan_to_num(places).astype(int), divisions - 1) @ divisions ** np.arange(dimensions)
    visited, visits = np.unique(
        cells + divisions**dimensions * np.arange(windows)[:, None], return_counts=True
    )
    shares = visits / points
    return np.bincount(visited // divisions**dimensions, -shares * np.log(shares), windows)
