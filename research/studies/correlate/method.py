"""Finds which pairs of eight signals correlate differently in two conditions (Aono et al. 2006, section 5.1)."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ....analysis.signal.correlation import INTERVAL_S
from ....core.errors import HibalisError
from ..catalogue import Options
from ..common.activity_roles import Contrast, activities_of, meaning_of, roles_of
from ..common.aono_signals import SIGNALS
from ..common.dataset import Dataset
from ..common.exclusions import Exclusions, in_words
from ..common.findings import Findings
from ..common.segments import step_of
from .intervals import PAIRS, Intervals
from .permutation import ALPHA, MIN_PAIRED, PERMUTATIONS, Comparison, compare
from .report import TITLES, sections_of, summary_of

_JSON_LAG_STEP = 4


def run(dataset: Dataset, options: Options, report: Callable[[float], None]) -> Findings:
    contrast = _contrast(activities_of(dataset), options)
    random = np.random.default_rng(options.seed)
    shuffler = random if options.shuffle else None
    intervals = Intervals(contrast, round(options.piece_s or INTERVAL_S), shuffler)
    wanted = {*contrast.negative, *contrast.positive}
    sources = [s for s in dataset.sources if any(episode.activity in wanted for episode in s.episodes)]
    exclusions = Exclusions("correlate")
    for index, source in enumerate(sources):
        added = intervals.add(source, step_of(report, index, len(sources) + 1))
        if not added:
            exclusions.leave_out(source.name, "with no whole interval of two sound signals", wording="aside")
    if not intervals.sums:
        raise HibalisError(
            f"correlate needs 2 sound signals at once for {intervals.interval_s} s (EEG gives 5; EOG, breathing "
            f"and pulse 1 each); 0 of {len(sources)} recordings have that"
        )
    sums, conditions = np.array(intervals.sums), np.array(intervals.conditions)
    comparison = compare(np.log(sums), conditions, np.array(intervals.people), random)
    if np.isnan(comparison.p).all():
        raise HibalisError("correlate needs 1 pair of signals that is sound in both conditions; there are 0")
    numbers = _numbers(intervals, comparison)
    cautions = _cautions(numbers, comparison, exclusions, {source.person for source in sources})
    return Findings(summary_of(numbers), numbers, sections_of(numbers, intervals), cautions)


def _contrast(activities: list[str], options: Options) -> Contrast:
    if len(activities) < 2:
        raise HibalisError(
            f"correlate needs 2 activities; there are {len(activities)}: {in_words(activities)}"
        )
    spelled = {activity.casefold(): activity for activity in activities}
    named = list(dict.fromkeys(spelled[c.casefold()] for c in options.conditions if c.casefold() in spelled))
    if len(named) == 2:
        return Contrast((named[0],), (named[1],))
    roles = roles_of(activities, options)
    asks_for_somnolence = options.drowsy and not options.concentrated
    if roles.concentration.is_complete and not asks_for_somnolence:
        return roles.concentration
    if roles.somnolence.is_complete:
        return roles.somnolence
    if len(activities) == 2:
        first, second = sorted(activities, key=lambda activity: meaning_of(activity) != "rest")
        return Contrast((first,), (second,))
    raise HibalisError(
        f"correlate compares 2 activities, and there are {len(activities)}; "
        f"name two as the conditions (--conditions A,B): {in_words(activities)}"
    )


def _numbers(intervals: Intervals, comparison: Comparison) -> dict[str, Any]:
    tested = {index: pair for index, pair in enumerate(PAIRS) if not np.isnan(comparison.p[index])}
    signals = [name for name in SIGNALS if any(name in pair for pair in tested.values())]
    sums, curves = np.exp(comparison.means), intervals.curves[..., ::_JSON_LAG_STEP].round(5)
    pairs, matrix = {}, np.full((len(signals), len(signals)), np.nan)
    for index, (x, y) in tested.items():
        p, corrected = comparison.p[index], comparison.p_corrected[index]
        matrix[signals.index(x), signals.index(y)] = matrix[signals.index(y), signals.index(x)] = corrected
        pairs[f"{x}-{y}"] = {
            "people": comparison.people_counts[index],
            "sum_r2": sums[:, index],
            "ratio": sums[1, index] / sums[0, index],
            "p": p,
            "p_corrected": corrected,
            "mark": _significance_mark(p, corrected),
        }
    return {
        "conditions": [" + ".join(activities) for activities in intervals.contrast],
        "interval_s": intervals.interval_s,
        "intervals": np.bincount(intervals.conditions, minlength=2),
        "signals": signals,
        "missing": [name for name in SIGNALS if name not in signals],
        "test": {
            "design": comparison.design,
            "people": len(comparison.people),
            "permutations": PERMUTATIONS,
            "alpha": ALPHA,
            "smallest_p": comparison.smallest_p,
        },
        "significant": [name for name, pair in pairs.items() if pair["mark"] == "++"],
        "pairs": pairs,
        "matrix": matrix,
        "lags_s": intervals.lags_s[::_JSON_LAG_STEP],
        "curves": {f"{x}-{y}": {"r": curves[0, :, i], "r2": curves[1, :, i]} for i, (x, y) in tested.items()},
    }


def _significance_mark(p: float, corrected_p: float) -> str:
    if corrected_p <= ALPHA:
        return "++"
    if p <= ALPHA:
        return "+"
    return "-"


def _cautions(
    numbers: dict[str, Any], comparison: Comparison, exclusions: Exclusions, people: set[str]
) -> list[str]:
    cautions = []
    if numbers["missing"]:
        missing = in_words(TITLES[name] for name in numbers["missing"])
        cautions.append(
            f"Of the paper's eight signals, these are missing, faulty or switched off: {missing}."
        )
    cautions += exclusions.cautions
    if unused := sorted(people - set(comparison.people)):
        reason = "they lack a condition"
        if comparison.design == "groups":
            reason = "they are in both conditions or neither"
        cautions.append(f"These people are not in the test, as {reason}: {in_words(unused)}.")
    if comparison.design == "rotated":
        cautions.append(
            f"With fewer than {MIN_PAIRED} people, the test speaks of these recordings, not of people at large. "
            "Where a condition came only once, it can't be told from whatever else changed at that time."
        )
    if comparison.smallest_p > ALPHA:
        cautions.append(
            f"There are too few intervals for any pair to be significant: p can't be below "
            f"{comparison.smallest_p:.2f}. Record for longer, or add people."
        )
    return cautions
