"""Classes of made-up scores with a known truth. They test the review's statistics, not the analysis."""

from itertools import pairwise

import numpy as np
from scipy.signal import lfilter

from hibalis.store.models.bins import BIN_S
from hibalis.store.review.timeline import ScoreSeries
from hibalis.store.review.verdicts import findings_of

DRIFTS = {
    "none": lambda share: 0 * share,
    "straight": lambda share: -20 * share,
    "settling": lambda share: 20 * np.exp(-6 * share),
    "tiring": lambda share: -15 * share**2,
}
"""Points, by the share of the lecture that has passed."""
LECTURE_S = 3600
_KEPT_EACH_STEP = 0.9
_WANDER_POINTS = 10


def score_class(seed, *, students=20, drift="none", change=0):
    """Score series, four to eight uneven parts, and the one in which concentration changes by `change`."""
    random = np.random.default_rng(seed)
    lengths = random.uniform(1, 3, random.integers(4, 9))
    edges = (LECTURE_S * np.append(0, lengths.cumsum()) / lengths.sum()).tolist()
    spans = list(pairwise(edges))
    changed = spans[random.integers(len(spans))]
    at = np.arange(BIN_S / 2, LECTURE_S, BIN_S)

    def wander():
        kicks = random.normal(0, np.sqrt(1 - _KEPT_EACH_STEP**2), len(at))
        return lfilter([1], [1, -_KEPT_EACH_STEP], kicks)

    all_series = []
    for student in range(students):
        drifted = random.uniform(0.5, 1.5) * DRIFTS[drift](at / LECTURE_S)
        answered = random.uniform(0.5, 1.5) * change * ((at >= changed[0]) & (at < changed[1]))
        scores = np.clip(random.normal(55, 12) + drifted + answered + _WANDER_POINTS * wander(), 0, 100)
        drowsy = (wander() - drifted / 40 > random.normal(1.8, 0.5)).astype(float)
        present = (wander() < 1.3) & (at > random.exponential(120))
        all_series.append(ScoreSeries(student, True, at[present], scores[present], drowsy[present]))
    return all_series, spans, changed


def named_parts(all_series, spans):
    findings = findings_of(all_series, spans)
    return {span: found.verdict for span, found in findings.items() if found.verdict in ("held", "lost")}


def share_naming_a_part(seeds, **options):
    return np.mean([bool(named_parts(*score_class(seed, **options)[:2])) for seed in seeds])


def share_finding_the_change(seeds, *, change, **options):
    expected = "held" if change > 0 else "lost"
    classes = (score_class(seed, change=change, **options) for seed in seeds)
    return np.mean([named_parts(own, spans).get(changed) == expected for own, spans, changed in classes])
