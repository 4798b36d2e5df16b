"""Tests whether scores differ between conditions, and whether they correlate with covariates."""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from ....core.errors import HibalisError
from ....store.disclosure.mark_bands import Bands
from ....store.disclosure.small_groups import SMALLEST_GROUP
from ..catalogue import Options
from ..common.dataset import Dataset
from ..common.exclusions import WHERE_ACTIVITIES_COME_FROM, Exclusions, in_words
from ..common.findings import Findings
from . import statistics, values
from .report import points_of, sections_of, summary_of
from .values import MIN_SECONDS, Means, Samples

DEFAULT_SCORES = ("concentration", "somnolence", "heart_rate", "breathing_rate")
MIN_PEOPLE = 3
MIN_RELATED = 5
MAX_CONDITIONS = 12
_ROUNDING = 1e-9

Result = dict[str, Any]


def run(dataset: Dataset, options: Options, report: Callable[[float], None]) -> Findings:
    exclusions, rng = Exclusions("compare"), np.random.default_rng(options.seed)
    people = sorted({source.person for source in dataset.sources})
    exclusions.require(MIN_PEOPLE, len(people), "people")
    conditions = _conditions(dataset, options)
    columns = values.columns_of(dataset, exclusions)
    measures = _measures(options, columns)
    covariates = _covariates(dataset, columns, conditions, measures)
    if not covariates:
        exclusions.require(2, len(conditions), "activities", hint=WHERE_ACTIVITIES_COME_FROM)
    scores = values.scores_of(dataset, [name for name in measures if name not in columns], exclusions, report)
    if options.shuffle:
        covariates = {
            name: dict(zip(own, rng.permutation(list(own.values())).tolist(), strict=True))
            for name, own in covariates.items()
        }

    means, comparisons, relations, account = {}, [], [], []
    for measure in measures:
        samples = (columns | scores)[measure]
        if not samples:
            exclusions.leave_out(measure, "for having no value in any recording")
            continue
        fewest = MIN_SECONDS if measure in scores else 1
        means[measure] = values.means_of(samples, conditions, fewest)
        account += _account(measure, samples, people=people, conditions=conditions, fewest=fewest)
        if options.shuffle:
            means[measure] = values.shuffled(means[measure], rng)
        comparisons += comparisons_of(measure, means[measure], conditions, exclusions)
        levels = values.overall(samples, conditions, fewest)
        for name, covariate in covariates.items():
            if name == measure or (name in measures and measure in columns):
                continue
            if relation := _relation(levels, covariate, dataset.bands.get(name), rng):
                relations.append({"measure": measure, "covariate": name, **relation})
            else:
                reason = f"for having fewer than {MIN_RELATED} people, or values that don't vary"
                exclusions.leave_out(f"{measure} with {name}", reason)
    for name, covariate in covariates.items():
        for person in people:
            if person not in covariate:
                exclusions.leave_out(person, f"with no {name}, from its correlations", wording="aside")
    tests = [*comparisons, *relations]
    exclusions.require(1, len(tests), "measure that can be tested")
    for test, p in zip(tests, statistics.holm([test["p"] for test in tests]), strict=True):
        test["p_corrected"] = p
    if short := sorted({row["person"] for row in account if not row["used"]}):
        exclusions.note(
            f"A measure is missing in some condition for the person or people named {in_words(short)}."
        )
    numbers = {
        "alpha": statistics.ALPHA,
        "conditions": conditions,
        "comparisons": comparisons,
        "relations": relations,
        "means": means,
        "account": account,
    }
    return Findings(
        summary_of(numbers), numbers, sections_of(numbers), exclusions.cautions, points=points_of(numbers)
    )


def _conditions(dataset: Dataset, options: Options) -> list[str]:
    """Return the conditions in the order asked for, or else in order of first appearance."""
    found = {e.activity.casefold(): e.activity for s in dataset.sources for e in s.episodes if e.activity}
    conditions = [
        found[key] for key in dict.fromkeys(name.casefold() for name in options.conditions or found)
    ]
    if len(conditions) > MAX_CONDITIONS:
        raise HibalisError(
            f"compare takes up to {MAX_CONDITIONS} activities, and there are {len(conditions)}; "
            "choose some with --conditions"
        )
    return conditions


def _measures(options: Options, columns: dict[str, Samples]) -> list[str]:
    if not options.measures:
        repeated = [name for name, own in columns.items() if values.varies_within_people(own)]
        # In a stored session the activities may be derived from the ratings, which would then always differ.
        return list(dict.fromkeys([*DEFAULT_SCORES, *(name for name in repeated if name != "rating")]))
    known = {name.casefold(): name for name in (*columns, *values.score_names())}
    wanted = dict.fromkeys(name.casefold().replace(" ", "_") for name in options.measures)
    if unknown := [name for name in wanted if name not in known]:
        raise HibalisError(f"there is no measure {unknown[0]!r}; there are: {', '.join(known.values())}")
    return [known[name] for name in wanted]


def _covariates(
    dataset: Dataset, columns: dict[str, Samples], conditions: list[str], measures: list[str]
) -> dict[str, dict[str, float]]:
    """Return each covariate's value for each person.

    For a stored covariate this is only the rank of the person's band.
    """
    covariates = {
        name: {p: float(rank) for p, rank in own.ranks.items()} for name, own in dataset.bands.items()
    }
    for name, samples in columns.items():
        if name != "rating":
            is_repeated = name in measures or values.varies_within_people(samples)
            covariates[name] = values.overall(samples, conditions if is_repeated else (), 1)
    return covariates


def comparisons_of(
    measure: str, means: Means, conditions: Sequence[str], exclusions: Exclusions
) -> list[Result]:
    results = []
    for first, second in combinations(conditions, 2):
        if result := _comparison(means, first, second):
            results.append({"measure": measure, "first": first, "second": second, **result})
        else:
            reason = f"for having fewer than {MIN_PEOPLE} people, or values that don't vary"
            exclusions.leave_out(f"{measure} in {second} against {first}", reason)
    return results


def _comparison(means: Means, first: str, second: str) -> Result | None:
    """Test two conditions, or return None if there are too few people or no variation.

    The test is paired unless the conditions were mostly given to different people.
    """
    in_first, in_second = ({person for person in means if name in means[person]} for name in (first, second))
    both = in_first & in_second
    groups = [in_first - both, in_second - both]
    is_paired = len(both) >= min(map(len, groups))
    if is_paired:
        groups = [both, both]
    if min(map(len, groups)) < MIN_PEOPLE:
        return None
    before = np.array([means[person][first] for person in sorted(groups[0])])
    after = np.array([means[person][second] for person in sorted(groups[1])])
    if is_paired:
        design, test, spread = "paired", statistics.paired, np.ptp(after - before)
    else:
        design, test, spread = "unpaired", statistics.unpaired, np.ptp(before) + np.ptp(after)
    if spread <= _ROUNDING * np.abs(after).max():
        return None
    used = groups[0] | groups[1]
    return {
        "design": design,
        "people": len(used),
        "left_out": sorted(set(means) - used),
        "first_mean": before.mean(),
        "second_mean": after.mean(),
        **test(before, after)._asdict(),
    }


def _relation(
    levels: dict[str, float], covariate: dict[str, float], bands: Bands[str] | None, rng: np.random.Generator
) -> Result | None:
    people = sorted(levels.keys() & covariate.keys())
    scores, marks = (np.array([own[person] for person in people]) for own in (levels, covariate))
    if len(people) < MIN_RELATED or not np.ptp(scores) or not np.ptp(marks):
        return None
    result = {"people": len(people), **statistics.rank_correlation(marks, scores, rng)._asdict()}
    if bands is None:
        points = [{"person": p, "covariate": covariate[p], "value": levels[p]} for p in people]
        return result | {"points": points}
    members = {label: scores[marks == rank] for rank, label in enumerate(bands.labels, 1)}
    shown = [
        {"band": label, "people": len(own), "mean": own.mean()}
        for label, own in members.items()
        if len(own) >= SMALLEST_GROUP
    ]
    return result | {"bands": shown}


def _account(
    measure: str, samples: Samples, *, people: list[str], conditions: list[str], fewest: int
) -> list[Result]:
    """List how many values each person has in each condition, and whether that was enough."""
    counts = {(p, name): len(samples.get(p, {}).get(name, ())) for p in people for name in conditions}
    return [
        {"measure": measure, "person": person, "condition": name, "values": count, "used": count >= fewest}
        for (person, name), count in counts.items()
    ]
