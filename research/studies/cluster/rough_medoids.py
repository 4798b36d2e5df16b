"""Wiechert's semi-supervised crisp and rough K-medoids, found by a genetic algorithm (sections 2.10 and 3.3.2).

Distances from medoids to objects are (..., clusters, objects), so a whole population is judged at once.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from ....core.arrays import Array

THRESHOLD = 1.1
LOWER_WEIGHT, UPPER_WEIGHT = 0.3, 0.7
DISTANCE_WEIGHT, CLASS_WEIGHT = 0.75, 0.25
POPULATION = 40
RUNS = 3
GENERATIONS_PER_CLUSTER = 8
MAX_GENERATIONS = 150


class Bounds(NamedTuple):
    """Which objects are in each cluster's lower and upper bounds.

    Both have shape (..., clusters, objects).
    """

    lower: Array
    upper: Array


def distances_between(medoids: Array, objects: Array) -> Array:
    """Return Euclidean distances divided by the square root of the dimension (equation 2.26)."""
    return cdist(medoids, objects) / np.sqrt(objects.shape[-1])


def crisp_bounds(distances: Array) -> Bounds:
    nearest = distances.argmin(axis=-2)[..., None, :] == np.arange(distances.shape[-2])[:, None]
    return Bounds(nearest, nearest)


def rough_bounds(distances: Array, threshold: float = THRESHOLD) -> Bounds:
    """Return the rough clusters' lower and upper bounds (equations 2.22 to 2.24).

    The paper's ratio is inverted here, because as printed it holds for every medoid.
    """
    upper = distances <= threshold * distances.min(axis=-2, keepdims=True)
    return Bounds(upper & (upper.sum(axis=-2, keepdims=True) == 1), upper)


def wrong_classes(upper: Array, labels: Array) -> Array:
    """Count the members of upper bounds that are not of their bound's commonest class."""
    counts = upper.astype(np.float32) @ np.eye(labels.max() + 1, dtype=np.float32)[labels]
    return (counts.sum(axis=-1) - counts.max(axis=-1)).sum(axis=-1)


def objective(distances: Array, labels: Array, *, is_rough: bool) -> Array:
    """Return the cost to minimise (equation 2.30), using the error of equation 2.25 (crisp) or 2.29 (rough)."""
    if is_rough:
        lower, upper = rough_bounds(distances)
        inner, whole = (np.einsum("...ko,...ko->...", distances, bound) for bound in (lower, upper))
        error = LOWER_WEIGHT * inner + UPPER_WEIGHT * (whole - inner)
    else:
        upper, error = crisp_bounds(distances).upper, distances.min(axis=-2).sum(axis=-1)
    return DISTANCE_WEIGHT * error + CLASS_WEIGHT * wrong_classes(upper, labels)


def two_point_crossover(mothers: Array, fathers: Array, random: np.random.Generator) -> Array:
    """Make two children of each pair by swapping the genes between two random points (figure 3.4).

    The parents have shape (pairs, genes), and the result (2 * pairs, genes).
    """
    points = np.sort(random.integers(mothers.shape[1] + 1, size=(len(mothers), 2)))
    genes = np.arange(mothers.shape[1])
    middle = (points[:, :1] <= genes) & (genes < points[:, 1:])
    return np.concatenate([np.where(middle, fathers, mothers), np.where(middle, mothers, fathers)])


def find_medoids(
    objects: Array,
    labels: Array,
    random: np.random.Generator,
    report: Callable[[float], None],
    *,
    is_rough: bool,
) -> Array:
    """Return the indices of the medoids, one for each class.

    As in the paper, the run that classifies best wins.
    """
    distances = distances_between(objects, objects).astype(np.float32)
    found = []
    for run in range(RUNS):
        report(run / RUNS)
        found.append(_evolve(distances, labels, random, is_rough))
    bounds = (rough_bounds if is_rough else crisp_bounds)(distances[np.array(found)])
    return found[wrong_classes(bounds.upper, labels).argmin()]


def _evolve(distances: Array, labels: Array, random: np.random.Generator, is_rough: bool) -> Array:
    sizes = np.bincount(labels)
    by_class, shape = np.argsort(labels, kind="stable"), (POPULATION, len(sizes))

    def one_of_each_class() -> Array:
        """Draw genomes with one medoid from each class, so that a gene means the same in both parents of a
        crossover.
        """
        return by_class[np.cumsum(sizes) - sizes + random.integers(sizes, size=shape)]

    genomes = one_of_each_class()
    costs = objective(distances[genomes], labels, is_rough=is_rough)
    for _ in range(min(MAX_GENERATIONS, GENERATIONS_PER_CLUSTER * len(sizes))):
        rivals = random.integers(POPULATION, size=(2, POPULATION))
        parents = genomes[np.where(costs[rivals[0]] <= costs[rivals[1]], *rivals)]
        children = two_point_crossover(parents[::2], parents[1::2], random)
        mutants = np.where(
            random.random(shape) < 0.8, one_of_each_class(), random.integers(len(labels), size=shape)
        )
        children = np.where(random.random(shape) < 1 / len(sizes), mutants, children)
        children[0] = genomes[costs.argmin()]  # Elitism: the best genome always survives.
        genomes, costs = children, objective(distances[children], labels, is_rough=is_rough)
    return genomes[costs.argmin()]
