"""Which sources were recorded together, and the parts into which their markers cut the time."""

from collections import Counter
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ....core.signals import Mark
from ..common.dataset import Dataset, Source

WITHOUT_A_NAME = "all"
"""The one session of sources that name none."""


class Session(NamedTuple):
    sources: list[Source]
    marks: list[Mark]


def sessions_of(dataset: Dataset) -> dict[str, Session]:
    """Group the sources that were recorded together.

    If no session is named and a person has several files, files of the same activity count as simultaneous.
    """
    unnamed = Counter(source.person for source in dataset.sources if not source.session)
    by_activity = max(unnamed.values(), default=0) > 1
    sessions: dict[str, Session] = {}
    repeats: Counter[tuple[str, str]] = Counter()
    for source in dataset.sources:
        if source.session or not by_activity:
            marks = dataset.marks.get(source.session, [])
            sessions.setdefault(source.session or WITHOUT_A_NAME, Session([], marks)).sources.append(source)
            continue
        name = " + ".join(sorted({e.activity for e in source.episodes if e.activity})) or "unlabelled"
        repeats[source.person, name] += 1
        if (repeat := repeats[source.person, name]) > 1:
            name += f" ({repeat})"
        session = sessions.setdefault(name, Session([], []))
        session.sources.append(source)
        session.marks.extend(e.as_mark() for e in source.episodes if e.activity)
    return sessions


def parts_of(marks: list[Mark]) -> list[tuple[str, float, float]]:
    """Return each part's label, start and end.

    A mark with a duration lasts that long, and any other until the next.
    """
    together = [list(own) for _, own in groupby(sorted(marks), key=lambda mark: mark.time_s)]
    nexts_s = [*(own[0].time_s for own in together[1:]), np.inf]
    parts = []
    for own, next_s in zip(together, nexts_s, strict=False):
        end_s = max(mark.end_s if mark.duration_s else next_s for mark in own)
        parts.append((" / ".join(sorted({mark.text for mark in own})), own[0].time_s, end_s))
    return parts
