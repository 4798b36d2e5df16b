"""Reduces each measure to one value for each person and condition."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from statistics import fmean

import numpy as np

from ....analysis.engine.offline import analyse
from ....analysis.engine.table import reading_columns
from ....core.errors import HibalisError
from ....core.readings import Reading
from ..common.dataset import Cell, Dataset
from ..common.episodes import activities_at
from ..common.exclusions import Exclusions
from ..common.manifest import number_in

MIN_SECONDS = 10
_MISSING = ("na", "n/a", "nan", "-", "–", ".")

Samples = dict[str, dict[str, list[float]]]
"""Values by person, and then by condition. The condition "" is unlabelled time."""
Means = dict[str, dict[str, float]]
"""Means by person, and then by condition."""


def score_names() -> list[str]:
    numeric = (column.name for column in reading_columns() if not column.is_text and not column.labels)
    return [name for name in numeric if name not in ("time_s", "calibrated")]


def _no_samples() -> Samples:
    return defaultdict(lambda: defaultdict(list))


def scores_of(
    dataset: Dataset, names: Sequence[str], exclusions: Exclusions, report: Callable[[float], None]
) -> dict[str, Samples]:
    """Analyse every source, and return each named score's values, one for every second that has one."""
    scores = {name: _no_samples() for name in names}
    if not names:
        return scores
    lacks_baseline = False
    for index, source in enumerate(dataset.sources):
        report(index / len(dataset.sources))
        if (signals := exclusions.load(source)) is None:
            continue
        readings = list(analyse(signals, source.setup))
        lacks_baseline |= not any(reading.calibrated for reading in readings)
        activities = activities_at(source.episodes, np.array([reading.time_s for reading in readings]))
        for reading, activity in zip(readings, activities, strict=True):
            for name in names:
                if (value := _value(reading, name)) is not None:
                    scores[name][source.person][activity].append(value)
    if lacks_baseline and {"concentration", "somnolence"} & set(names):
        exclusions.note("Some recordings have no baseline, so changes in their scores say more than levels.")
    return scores


def _value(reading: Reading, name: str) -> float | None:
    value = getattr(reading, name, reading.details.get(name))
    if isinstance(value, int | float) and np.isfinite(value):
        return float(value)
    return None


def columns_of(dataset: Dataset, exclusions: Exclusions) -> dict[str, Samples]:
    """Return the manifest's extra columns that hold numbers, and the self-ratings."""
    columns = {}
    for name, cells in dataset.columns.items():
        try:
            columns[name] = _numbers(name, cells)
        except HibalisError as error:
            exclusions.leave_out(f"the column {name}", f"for not being numbers ({error})")
    ratings = _no_samples()
    for source in dataset.sources:
        for episode in source.episodes:
            if episode.rating is not None:
                ratings[source.person][episode.activity].append(episode.rating)
    return {name: samples for name, samples in (columns | {"rating": ratings}).items() if samples}


def _numbers(name: str, cells: list[Cell]) -> Samples:
    samples = _no_samples()
    for cell in cells:
        if cell.text.casefold() not in _MISSING:
            samples[cell.person][cell.activity].append(number_in(cell.text.removesuffix("%"), name))
    return samples


def means_of(samples: Samples, conditions: Sequence[str], fewest: int) -> Means:
    return {
        person: {name: fmean(own[name]) for name in conditions if len(own.get(name, ())) >= fewest}
        for person, own in sorted(samples.items())
    }


def overall(samples: Samples, conditions: Sequence[str], fewest: int) -> dict[str, float]:
    """Return each person's mean over all of `conditions`, or over all their values if none are given."""
    pooled = {
        person: [value for name in conditions or own for value in own.get(name, ())]
        for person, own in sorted(samples.items())
    }
    return {person: fmean(values) for person, values in pooled.items() if len(values) >= fewest}


def varies_within_people(samples: Samples) -> bool:
    return any(len({value for values in own.values() for value in values}) > 1 for own in samples.values())


def shuffled(means: Means, rng: np.random.Generator) -> Means:
    """Shuffle the condition labels within each person.

    Among people with only one condition, they are shuffled between people.
    """
    single = [name for own in means.values() if len(own) == 1 for name in own]
    dealt = rng.permutation(single).tolist()
    mixed = {}
    for person, own in means.items():
        names = rng.permutation(list(own)).tolist()
        if len(own) == 1:
            names = [dealt.pop()]
        mixed[person] = dict(zip(names, own.values(), strict=True))
    return mixed
