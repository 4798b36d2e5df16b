from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from hibalis.core.errors import HibalisError
from hibalis.research.studies.cluster import rough_medoids as medoids
from hibalis.research.studies.cluster.measures import matching, measures_of, overall_measures
from hibalis.research.studies.cluster.report import PAPER
from tests.support.eeg_classes import as_json, eeg_class, real_class, studied

SIZES = np.array([23, 50, 50])
TABLES = {
    "kmeans": ([[20, 2, 29], [0, 48, 0], [3, 0, 21]], [39, 100, 88], [87, 96, 42], [54, 98, 57]),
    "crisp": ([[15, 0, 6], [0, 49, 12], [8, 1, 32]], [71, 80, 78], [65, 98, 64], [68, 88, 70]),
    "rough_upper": ([[18, 0, 6], [3, 50, 13], [7, 13, 49]], [75, 75.75, 71.01], [78, 100, 98], [76, 86, 82]),
    "rough_lower": ([[14, 0, 1], [3, 35, 0], [3, 0, 31]], [93.33, 92.1, 91.17], [61, 70, 62], [74, 80, 74]),
}
distances = arrays(
    float,
    array_shapes(min_dims=2, max_dims=2, max_side=7),
    elements=st.floats(0, 3) | st.sampled_from([0, 1, 1.1]),
)
thresholds = st.floats(1, 3)


@pytest.mark.parametrize("method", TABLES)
def test_tables_5_1_to_5_9(method):
    confusion, *percents = map(np.array, TABLES[method])
    # The paper works F out from rounded figures.
    np.testing.assert_allclose(100 * np.array(measures_of(confusion, SIZES)), percents, atol=0.65)
    assert overall_measures(confusion, SIZES)[:2] == pytest.approx(PAPER[method])


def test_table_5_1_gives_each_class_a_cluster_of_its_own():
    assert matching(np.array(TABLES["kmeans"][0])[[2, 0, 1]]).tolist() == [1, 2, 0]


def test_an_empty_bound_has_no_precision():
    precision, recall, f_measure = measures_of(np.array([[0, 0], [1, 2]]), np.array([2, 2]))
    assert np.isnan(precision[0])
    assert recall[0] == f_measure[0] == 0


@given(distances, thresholds)
def test_p1_an_object_is_in_at_most_one_lower_bound(distances, threshold):
    assert medoids.rough_bounds(distances, threshold).lower.sum(axis=0).max() <= 1


@given(distances, thresholds)
def test_p2_a_lower_bound_is_inside_its_upper_bound(distances, threshold):
    lower, upper = medoids.rough_bounds(distances, threshold)
    assert upper[lower].all()
    assert upper[medoids.crisp_bounds(distances).lower].all()


@given(distances, thresholds)
def test_p3_an_object_is_in_no_lower_bound_just_when_it_is_in_two_upper_bounds(distances, threshold):
    lower, upper = medoids.rough_bounds(distances, threshold)
    assert (~lower.any(axis=0) == (upper.sum(axis=0) >= 2)).all()


def test_equations_2_24_to_2_30_on_a_worked_case():
    apart, labels = np.array([[0, 1, 2, 3], [4, 1.05, 2.3, 0]]), np.array([0, 0, 1, 1])
    lower, upper = medoids.rough_bounds(apart)
    assert lower.tolist() == [[1, 0, 1, 0], [0, 0, 0, 1]]
    assert upper.tolist() == [[1, 1, 1, 0], [0, 1, 0, 1]]
    assert medoids.objective(apart, labels, is_rough=True) == pytest.approx(
        0.75 * (0.3 * 2 + 0.7 * 2.05) + 0.25 * 2
    )
    assert medoids.objective(apart, labels, is_rough=False) == pytest.approx(0.75 * 3 + 0.25 * 1)
    assert medoids.distances_between(np.zeros((1, 4)), np.full((1, 4), 3)).item() == 3


def test_figure_3_4_children_swap_one_middle_part():
    children = medoids.two_point_crossover(np.zeros((50, 6)), np.ones((50, 6)), np.random.default_rng(0))
    assert (children[:50] + children[50:] == 1).all()
    assert np.abs(np.diff(children[:50], prepend=0, append=0)).sum(axis=1).max() == 2


@pytest.mark.parametrize("is_rough", [False, True])
def test_the_genetic_search_comes_close_to_an_exhaustive_one(is_rough):
    random, labels = np.random.default_rng(0), np.arange(30) % 3
    objects = random.normal(size=(30, 3)) + 3 * np.eye(3)[labels]
    apart = medoids.distances_between(objects, objects)
    found = medoids.find_medoids(objects, labels, random, lambda _: None, is_rough=is_rough)
    best = medoids.objective(
        apart[np.array(list(combinations(range(30), 3)))], labels, is_rough=is_rough
    ).min()
    assert medoids.objective(apart[found], labels, is_rough=is_rough) <= 1.02 * best


def test_people_cluster_without_activities_and_the_seed_repeats_it(tmp_path):
    sources = [replace(source, episodes=[]) for source in eeg_class()[::2]]
    first, again = (
        as_json("cluster", sources, studied("cluster", sources, piece_s=10), tmp_path) for _ in range(2)
    )
    assert first == again
    assert min(first[method]["held_out"]["f_measure"] for method in TABLES) > 0.9


def test_shuffled_labels_fall_to_chance_when_held_out_but_not_when_fitted():
    numbers = studied("cluster", eeg_class(4), piece_s=4, shuffle=True).numbers
    for method in TABLES:
        assert numbers[method]["held_out"]["precision"] == pytest.approx(0.25, abs=0.12)
    assert numbers["crisp"]["fitted"]["precision"] > numbers["crisp"]["held_out"]["precision"] + 0.05


@pytest.mark.parametrize(
    ("sources", "message"),
    [
        (eeg_class(1), "at least 2 people, and there is 1"),
        (eeg_class(2, duration_s=20), "at least 2 people with 3 pieces of 20 s or more, and there are 0"),
    ],
)
def test_too_little_is_refused_with_what_is_needed(sources, message):
    with pytest.raises(HibalisError, match=message):
        studied("cluster", sources)


def test_on_eegmat_lower_bounds_are_precise_and_upper_bounds_catch_more():
    numbers = studied("cluster", real_class("eegmat", 8)).numbers
    kmeans, crisp, upper, lower = (numbers[method]["held_out"] for method in TABLES)
    assert crisp["precision"] > max(0.7, kmeans["precision"])
    assert lower["precision"] > max(0.75, upper["precision"])
    assert upper["recall"] > max(0.7, lower["recall"])
