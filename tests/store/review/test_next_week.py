"""A review's findings seldom name a slide by chance, and find those that were plainly hard."""

import pytest

from hibalis.store.review.chance import places_that_lost_many
from tests.support.responding_classes import share_finding_the_trouble, share_naming_a_slide


def test_an_ordinary_lecture_seldom_has_a_finding():
    shares = [share_naming_a_slide(range(70), students=students) for students in (8, 20, 60)]
    print(f"Named a slide by chance: {shares}")
    assert sum(shares) / len(shares) < 0.05


@pytest.mark.parametrize(
    ("trouble", "students", "least"),
    [("lost", 12, 0.7), ("wrong", 12, 0.6), ("wrong", 30, 0.9), ("effort", 30, 0.5)],
)
def test_a_hard_slide_is_found(trouble, students, least):
    share = share_finding_the_trouble(range(20), students=students, trouble=trouble)
    print(f"Found: {share:.0%}")
    assert share >= least


@pytest.mark.parametrize(
    ("counts", "seconds", "class_size", "found"),
    [
        ([0, 5, 0], [60] * 3, 6, {1}),
        ([1, 0, 6, 0, 1, 0], [0.1, 0.1, 0.6, 0.1, 0.1, 0.1], 8, {2}),
        ([0, 2, 0, 0] * 5, [60] * 20, 8, set()),
        ([1, 9, 1, 1, 0], [60, 900, 60, 60, 60], 40, set()),
        ([1, 9, 1, 1, 0], [60] * 5, 40, {1}),
        ([9, 1, 20, 0, 1, 0], [60] * 6, 100, {0, 2}),
        ([10], [200], 12, {0}),
        ([3], [200], 12, set()),
        ([], [], 0, set()),
    ],
)
def test_presses_are_weighed_against_time_and_the_other_slides(counts, seconds, class_size, found):
    assert places_that_lost_many(counts, seconds, class_size) == found
