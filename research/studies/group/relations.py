"""Tests people's synchrony against covariates and between conditions, with the person as the unit."""

from collections import defaultdict
from statistics import fmean
from typing import Any

import numpy as np
from scipy.stats import rankdata

from ....core.arrays import Array
from ..common.dataset import Dataset
from ..common.exclusions import Exclusions
from ..compare import statistics, values
from ..compare.method import MAX_CONDITIONS, MIN_RELATED, comparisons_of
from .people import Person

RESAMPLES = 1999

Result = dict[str, Any]


def tests_of(
    people: list[Person], dataset: Dataset, exclusions: Exclusions, random: np.random.Generator
) -> dict[str, list[Result]]:
    """Returns the `comparisons` and the `relations`, with their p values corrected together."""
    comparisons, relations = _comparisons(people, exclusions), []
    synchrony = _by_person_and_session(people, [person["synchrony"] for person in people])
    for name, own_values in _covariates(people, dataset, exclusions).items():
        if relation := relation_of(synchrony, _by_person_and_session(people, own_values), random):
            relations.append({"measure": "synchrony", "covariate": name, **relation})
        else:
            exclusions.leave_out(
                name, f"for having fewer than {MIN_RELATED} people, or values that don't vary"
            )
    tests = [*comparisons, *relations]
    for test, p in zip(tests, statistics.holm([test["p"] for test in tests]), strict=True):
        test["p_corrected"] = p
    return {"comparisons": comparisons, "relations": relations}


def _comparisons(people: list[Person], exclusions: Exclusions) -> list[Result]:
    samples: values.Samples = defaultdict(lambda: defaultdict(list))
    for person in people:
        for condition, synchrony in person["conditions"].items():
            if not np.isnan(synchrony):
                samples[person["person"]][condition].append(synchrony)
    conditions = list(dict.fromkeys(condition for own in samples.values() for condition in own))
    if len(conditions) > MAX_CONDITIONS:
        exclusions.note(f"There are over {MAX_CONDITIONS} activities. Choose some, to have them compared.")
        return []
    means = as_independent(values.means_of(samples, conditions, 1))
    return comparisons_of("synchrony", means, conditions, exclusions)


def as_independent(means: values.Means) -> values.Means:
    """Doubles each person's distance from their condition's mean, so that a t test over people holds.

    Each pair of people is in the synchrony of both, so people rise and fall together by chance. These are the
    jackknife's pseudo-values for a mean over pairs.
    """
    conditions = {name for own in means.values() for name in own}
    centres = {name: fmean(own[name] for own in means.values() if name in own) for name in conditions}
    return {
        person: {name: 2 * value - centres[name] for name, value in own.items()}
        for person, own in means.items()
    }


def _covariates(people: list[Person], dataset: Dataset, exclusions: Exclusions) -> dict[str, list[float]]:
    """Returns each covariate's value for each entry of `people`. A course's marks give only their band's rank."""
    covariates = {
        name: [float(bands.ranks.get(person["person"], np.nan)) for person in people]
        for name, bands in dataset.bands.items()
    }
    for name, samples in values.columns_of(dataset, exclusions).items():
        covariates[name] = [_value_for(person, samples.get(person["person"], {})) for person in people]
    return covariates


def _value_for(person: Person, by_activity: dict[str, list[float]]) -> float:
    """Returns the value given for this session's activities, or else the one value that the person has."""
    if in_session := [value for name in person["conditions"] for value in by_activity.get(name, ())]:
        return fmean(in_session)
    anywhere = {value for own in by_activity.values() for value in own}
    return anywhere.pop() if len(anywhere) == 1 else np.nan


def _by_person_and_session(people: list[Person], own_values: list[float]) -> Array:
    rows, columns = (
        np.unique([person[key] for person in people], return_inverse=True)[1] for key in ("person", "session")
    )
    table = np.full((rows.max(initial=-1) + 1, columns.max(initial=-1) + 1), np.nan)
    table[rows, columns] = own_values
    return table


def relation_of(synchrony: Array, covariate: Array, random: np.random.Generator) -> Result | None:
    """Correlates two tables of (people, sessions) by rank, or returns None if they hold too little.

    Ranks are taken within each session, since one film may be both more gripping and easier than another. The
    interval comes from resampling whole people, and p from giving each person another's covariates.
    """
    known = ~np.isnan(synchrony + covariate)
    if (people := int((takes_part := known.any(axis=1)).sum())) < MIN_RELATED:
        return None
    tables = np.where(known, [synchrony, covariate], np.nan)[:, takes_part]
    first, second = (_centred_ranks(table) for table in tables)
    if np.isnan(rho := _correlation(first, second)):
        return None
    permuted = np.array([_correlation(first, random.permutation(second)) for _ in range(RESAMPLES)])
    p = (1 + np.sum(np.abs(permuted) >= abs(rho) - 1e-12)) / (1 + RESAMPLES)
    in_one_column = (_centred_ranks(table.reshape(-1, 1)).reshape(table.shape) for table in tables)
    pooled = {f"pooled_{name}": value for name, value in _estimate(*in_one_column, random=random).items()}
    return {
        "people": people,
        "pairs": int(known.sum()),
        **_estimate(first, second, random=random),
        "p": p,
        **pooled,
    }


def _estimate(first: Array, second: Array, *, random: np.random.Generator) -> dict[str, float]:
    resamples = random.integers(len(first), size=(RESAMPLES, len(first)))
    resampled = [_correlation(first[people], second[people]) for people in resamples]
    low, high = np.nanquantile(resampled, [statistics.ALPHA / 2, 1 - statistics.ALPHA / 2]).tolist()
    return {"rho": _correlation(first, second), "low": low, "high": high}


def _centred_ranks(table: Array) -> Array:
    """Ranks each column from -1/2 to 1/2, and leaves NaN where it was."""
    counts = np.maximum((~np.isnan(table)).sum(axis=0), 1)
    return (rankdata(table, axis=0, nan_policy="omit") - 0.5) / counts - 0.5


def _correlation(first: Array, second: Array) -> float:
    known = ~np.isnan(first + second)
    scale = np.linalg.norm(first[known]) * np.linalg.norm(second[known])
    return float(first[known] @ second[known] / scale) if scale > 1e-12 else np.nan
