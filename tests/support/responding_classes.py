"""Made-up lectures with a known truth: slides, presses, answers and scores. They test the review's findings."""

from itertools import pairwise

import numpy as np

from hibalis.store.lectures.results import ItemResult, Result
from hibalis.store.lectures.shown_slides import SlideView
from hibalis.store.review.next_week import findings_for_next_week
from hibalis.store.review.places import Place
from hibalis.store.review.responses import Responses
from hibalis.store.review.slide_runs import runs_of
from hibalis.store.review.timeline import Point
from tests.support.score_classes import DRIFTS, LECTURE_S, score_class

TROUBLES = ("lost", "wrong", "effort")
"""On one slide 60% are lost, or 20% answer right; or the scores fall by 15 points for 5 to 20 minutes."""


def _places(random):
    """Returns 8 to 50 slides, whose times differ about tenfold."""
    lengths = random.lognormal(0, 0.8, random.integers(8, 51))
    edges = (LECTURE_S * np.append(0, lengths.cumsum()) / lengths.sum()).tolist()
    return [
        Place(f"slide {n}", SlideView(1, n, len(lengths), "", "", 0, 0, on_phones=True), (span,))
        for n, span in enumerate(pairwise(edges), 1)
    ]


def _background_presses(random, places, students):
    """Returns each student's chance of a press on each slide. A few students press far more than the rest."""
    in_a_lecture = random.uniform(0.2, 3) * random.gamma(0.6, 1 / 0.6, (students, 1))
    exposure = np.array([place.seconds for place in places]) ** random.uniform(0.5, 1)
    exposure *= random.lognormal(0, 0.2, len(places))  # No two slides are quite equally clear.
    return 1 - np.exp(-in_a_lecture * exposure / exposure.sum())


def _question(random, students, share_right):
    answers = max(5, random.binomial(students, 0.85))
    counts = random.multinomial(answers, [share_right, *(1 - share_right) * random.dirichlet([2] * 3)])
    is_alike = counts[1:].max() == answers
    item = ItemResult("", tuple("ABCD"), None if is_alike else counts.tolist(), "alike" if is_alike else None)
    return Result(0, "question", 0, None, False, False, answers, 0, [item])


def _timeline(all_series):
    at, step = np.unique(np.concatenate([series.at for series in all_series]), return_inverse=True)
    present = np.bincount(step)
    concentration, drowsy = (
        np.bincount(step, np.concatenate([getattr(series, score) for series in all_series])) / present
        for score in ("concentration", "drowsy")
    )
    return [
        Point(time, count, score, 0, 0, share, with_concentration=count, with_somnolence=count)
        for time, count, score, share in zip(at, present, concentration, drowsy, strict=True)
    ]


def reviewed_class(seed, *, students, trouble=None):
    """Returns the findings of a lecture, and the numbers of the slides that had the trouble."""
    random = np.random.default_rng([seed, students])
    places = _places(random)
    asked = random.choice(len(places), random.integers(1, 6), replace=False).tolist()
    chances = _background_presses(random, places, students)
    shares_right = dict(zip(asked, random.uniform(0.55, 0.9, len(asked)), strict=True))
    hard = {asked[0] + 1}
    if trouble == "lost":
        chances[:, asked[0]] = 0.6
    if trouble == "wrong":
        shares_right[asked[0]] = 0.2
    drift, change = list(DRIFTS)[seed % len(DRIFTS)], -15 * (trouble == "effort")
    all_series, _, (start, end) = score_class(seed, students=students, drift=drift, change=change)
    if trouble == "effort":
        hard = {place.slide.number for place in places if place.start < end and start < place.spans[0][1]}

    counts = (random.random(chances.shape) < chances).sum(axis=0).tolist()
    questions = {n: [_question(random, students, share)] for n, share in shares_right.items()}
    responses = [Responses(place, counts[n], [], questions.get(n, [])) for n, place in enumerate(places)]
    runs = runs_of(places, _timeline(all_series), [])
    return findings_for_next_week(responses, runs, [], students), hard


def share_naming_a_slide(seeds, *, students):
    return np.mean([bool(reviewed_class(seed, students=students)[0]) for seed in seeds])


def share_finding_the_trouble(seeds, *, students, trouble):
    classes = (reviewed_class(seed, students=students, trouble=trouble) for seed in seeds)
    return np.mean([any(one.slide in hard for one in findings) for findings, hard in classes])
