"""Measures how closely each person follows the rest of the audience, and what chance would give them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ....core.arrays import Array
from ..common.dataset import Source
from ..common.episodes import activities_at
from .others import means_of_the_others
from .series import MEASURES
from .synchrony import GroupSeries

SHORTEST_S = 60
CHANCE_QUANTILE = 0.95
_BEST_STUDIED_FIRST = ("heart_rate", "alpha")

Person = dict[str, Any]
"""One person in one session, as the JSON's `people` lists them."""


class OwnSynchrony(NamedTuple):
    synchrony: float = np.nan
    """The correlation with the mean of the others."""
    chance: float = np.nan
    """The correlation that one in twenty shifts of this person's own series exceeds."""
    p: float = np.nan
    seconds: int = 0


def own_synchrony(own: Array, others: Array) -> OwnSynchrony:
    """Correlates a person with the others' mean, over the seconds that both have, and at every circular shift."""
    known = ~np.isnan(own + others)
    if (seconds := int(known.sum())) < SHORTEST_S:
        return OwnSynchrony(seconds=seconds)
    first, second = (series[known] - series[known].mean(dtype=float) for series in (own, others))
    if not (scale := np.linalg.norm(first) * np.linalg.norm(second)):
        return OwnSynchrony(seconds=seconds)
    by_shift = np.fft.irfft(np.fft.rfft(first) * np.fft.rfft(second).conj(), seconds) / scale
    chance, p = np.quantile(by_shift, CHANCE_QUANTILE), np.mean(by_shift >= by_shift[0])
    return OwnSynchrony(float(by_shift[0]), float(chance), float(p), seconds)


def people_of(
    session: str,
    group: GroupSeries,
    sources: Sequence[list[Source]],
    parts: Sequence[tuple[str, float, float]],
) -> list[Person]:
    """Returns each person's synchrony in a session, in its parts, and in their own conditions.

    `sources` holds the recordings of each of the group's students.
    """
    measure = max(_BEST_STUDIED_FIRST, key=lambda name: group.students_by_measure[MEASURES.index(name)])
    values = group.values_of(measure)
    people = []
    for own_sources, own, others in zip(sources, values, means_of_the_others(values), strict=True):
        if np.isnan((whole := own_synchrony(own, others)).synchrony):
            continue
        by_part = []
        for label, start_s, end_s in parts:
            during = slice(*np.searchsorted(group.seconds, (start_s, end_s)))
            found = own_synchrony(own[during], others[during])
            by_part.append({"label": label, "start_s": start_s, "end_s": end_s, **found._asdict()})
        by_condition = {
            condition: own_synchrony(own[during], others[during]).synchrony
            for condition, during in _conditions(own_sources, group.seconds).items()
        }
        who = {"person": own_sources[0].person, "session": session, "measure": measure}
        people.append(who | whole._asdict() | {"parts": by_part, "conditions": by_condition})
    return people


def _conditions(sources: Sequence[Source], seconds: Array) -> dict[str, Array]:
    """Returns which of the session's seconds a person spent in each activity."""
    conditions: dict[str, Array] = {}
    for source in sources:
        activities = activities_at(source.episodes, seconds + 1 - source.start_s)
        for name in filter(None, dict.fromkeys(activities)):
            conditions[name] = conditions.get(name, False) | (activities == name)
    return conditions
