"""Tests whether the presses in a place, or the answers to a question, stand out by more than chance explains.

The tests read only counts that the review shows. With `slide_runs.FALSE_RUNS`, their error rates add up to 5%.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import bdtr, bdtrc

from ..lectures.lost import PERIOD

FALSE_LOST, FALSE_WRONG, FALSE_RIGHT = 0.015, 0.025, 0.005
ORDINARY_RIGHT = (0.65, 0.85)
"""The share of right answers to a question that is neither too hard nor too easy."""
_FEWEST_LOST = 3
_CLEAR_RATIO = 2
"""However sure the difference, a place stands out only with this many times the presses that the rest predict."""
_TIME_TO_PRESS_S = 10
"""It is added to each place's time, because even a slide that flashes by can lose someone."""
_MOST_ORDINARILY_LOST = 1 / 3
"""The largest share of a class that could be lost within five minutes of an ordinary lecture."""


def places_that_lost_many(counts: Sequence[int], seconds: Sequence[float], class_size: int) -> set[int]:
    """Returns the indices of the places with clearly more presses than the others, or with much of the class.

    Given the total, a place's count is binomial. Students who press often make it vary less than that, since each
    counts once in a place. The clearest place is set aside before the next is judged.
    """
    presses, times = np.array(counts, int), np.array(seconds, float) + _TIME_TO_PRESS_S
    alpha = FALSE_LOST / max(1, len(presses))
    found = {n for n, count in enumerate(counts) if _chance_of_so_many(count, times[n], class_size) < alpha}
    while len(rest := [n for n in range(len(presses)) if n not in found]) > 1:
        own, total = presses[rest], presses[rest].sum()
        # Presses may come by the slide, by the minute, or in between. Each place gets the most lenient of these.
        shares = np.max(
            [times[rest] ** power / (times[rest] ** power).sum() for power in (0, 0.5, 1)], axis=0
        )
        is_many = (own >= _FEWEST_LOST) & (own * (1 - shares) >= _CLEAR_RATIO * (total - own) * shares)
        chances = np.where(is_many, bdtrc(own - 1, total, shares), 1)
        if chances.min() >= alpha:
            break
        found.add(rest[chances.argmin()])
    return found


def _chance_of_so_many(count: int, seconds: float, class_size: int) -> float:
    if not _FEWEST_LOST <= count <= class_size:
        return 1
    ordinary = 1 - (1 - _MOST_ORDINARILY_LOST) ** max(1, seconds / PERIOD.total_seconds())
    return float(bdtrc(count - 1, class_size, ordinary))


def went_badly(right: int, answers: int, *, questions: int) -> bool:
    """True if most answers were wrong, and too many for an ordinary question. `questions` is how many are judged."""
    return 2 * right < answers and bdtr(right, answers, ORDINARY_RIGHT[0]) < FALSE_WRONG / questions


def went_well(right: int, answers: int, *, questions: int) -> bool:
    return bdtrc(right - 1, answers, ORDINARY_RIGHT[1]) < FALSE_RIGHT / questions
