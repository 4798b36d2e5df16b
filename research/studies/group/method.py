"""Finds when the students' EEG band amplitudes and heart rates rise and fall together."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ....core.arrays import Array
from ....core.errors import HibalisError
from ....core.signals import Mark
from ..catalogue import Options
from ..common.dataset import Dataset, Source
from ..common.episodes import runs_of
from ..common.exclusions import Exclusions, in_words
from ..common.findings import Findings
from ..common.segments import step_of
from .people import Person, people_of
from .relations import tests_of
from .report import people_table, points_of, sections_of, summary_of
from .series import MEASURES, MIN_KNOWN_S, SETTLING_S, Series, series_of
from .sessions import parts_of, sessions_of
from .synchrony import MIN_STUDENTS, SURROGATES, GroupSeries, Synchrony

WINDOW_S = 30
WINDOWS_PER_LENGTH = 3
ALPHA = 0.01
"""The significance level for the whole study.

It is strict, because readers would interpret a false moment of synchrony.
"""
MIN_PART_S = 10
_SHARE_READING = 0.85


class Measured(NamedTuple):
    students: int
    students_by_measure: list[int]
    windows_s: Array
    parts: list[tuple[str, float, float]]
    synchrony: Synchrony
    """The result for each span: first the windows, then the parts, and last the whole session."""


def run(dataset: Dataset, options: Options, report: Callable[[float], None]) -> Findings:
    window_s = round(options.piece_s or WINDOW_S)
    random = np.random.default_rng(options.seed)
    sessions = sessions_of(dataset)
    sizes = {name: len({source.person for source in own.sources}) for name, own in sessions.items()}
    if (most := max(sizes.values(), default=0)) < MIN_STUDENTS:
        raise HibalisError(f"group needs {MIN_STUDENTS} people who were recorded together; there are {most}")
    measured: dict[str, Measured] = {}
    exclusions = Exclusions("group")
    people: list[Person] = []
    most_with_signal = 0
    large = [name for name in sessions if sizes[name] >= MIN_STUDENTS]
    for index, name in enumerate(large):
        step = step_of(report, index, len(large))
        students = _read(sessions[name].sources, bool(options.conditions), exclusions, step)
        most_with_signal = max(most_with_signal, len(students))
        group = GroupSeries(list(students.values()))
        if options.shuffle:
            group.shuffle(random)
        if own := _measure(group, sessions[name].marks, window_s, random, step):
            measured[name] = own
            names = np.array(list(students), object)[group.kept]
            sources = [[one for one in sessions[name].sources if one.person == person] for person in names]
            people += people_of(name, group, sources, own.parts)
    if not measured:
        raise HibalisError(
            f"group needs {MIN_STUDENTS} people with the same {SETTLING_S + max(window_s, MIN_KNOWN_S)} s of clean "
            f"EEG or heartbeat; {most_with_signal} have some, and no such window is shared"
        )
    largest = np.max([own.synchrony.largest for own in measured.values()], axis=0)
    results = {name: _numbers(own, np.sort(largest, axis=0)) for name, own in measured.items()}
    smallest_p = min(own["p"] for own in results.values())
    numbers = {
        "synchrony_found": smallest_p <= ALPHA,
        "p": smallest_p,
        "alpha": ALPHA,
        "window_s": window_s,
        "surrogates": SURROGATES,
        "sessions": results,
        "people": people,
        **tests_of(people, dataset, exclusions, random),
    }
    cautions = _cautions(dataset, [name for name in sessions if name not in measured], exclusions, numbers)
    return Findings(
        summary_of(numbers), numbers, sections_of(numbers), cautions, people_table(people), points_of(numbers)
    )


def _read(
    sources: list[Source], only_labelled: bool, exclusions: Exclusions, report: Callable[[float], None]
) -> dict[str, list[Series]]:
    students: dict[str, list[Series]] = {}
    for index, source in enumerate(sources):
        step = step_of(lambda share: report(_SHARE_READING * share), index, len(sources))
        if series := series_of(source, only_labelled, step):
            students.setdefault(source.person, []).append(series)
        else:
            exclusions.leave_out(source.name, "with too little clean EEG or heartbeat", wording="aside")
    return students


def _measure(
    group: GroupSeries,
    marks: list[Mark],
    window_s: int,
    random: np.random.Generator,
    report: Callable[[float], None],
) -> Measured | None:
    if len(group.seconds) < window_s:
        return None
    first_s = int(group.seconds[0])
    end_s = int(group.seconds[-1]) + 1
    hop_s = math.ceil(window_s / WINDOWS_PER_LENGTH)
    starts_s = np.unique(np.minimum(first_s + (group.seconds - first_s) // hop_s * hop_s, end_s - window_s))
    windows_s = np.column_stack([starts_s, starts_s + window_s])
    parts = [
        (label, start_s, min(until_s, end_s))
        for label, start_s, until_s in parts_of(marks)
        if np.ptp(np.searchsorted(group.seconds, (start_s, until_s))) >= MIN_PART_S
    ]
    spans_s = np.array([*windows_s, *(part[1:] for part in parts), (first_s, end_s)])
    kinds = np.maximum(np.arange(len(spans_s)) - len(windows_s) + 1, 0)
    synchrony = group.synchrony(
        spans_s, kinds, random, lambda share: report(_SHARE_READING + (1 - _SHARE_READING) * share)
    )
    if np.isnan(synchrony.score[:, : len(windows_s)]).all():
        return None
    return Measured(len(group), group.students_by_measure.tolist(), windows_s, parts, synchrony)


def _numbers(measured: Measured, largest: Array) -> dict[str, Any]:
    """Return one session's results, with every p corrected for all spans, measures and sessions.

    `largest` holds the surrogates' largest scores in ascending order. Whole sessions get half of the significance
    level to themselves, or the many windows would hide a synchrony that is faint but steady.
    """
    correlation, score, per_score, _ = measured.synchrony
    count = len(measured.windows_s)
    of_spans, of_wholes = largest.T
    below = np.column_stack(
        [np.searchsorted(of_spans, score[:, :-1]), np.searchsorted(of_wholes, score[:, -1])]
    )
    p = np.minimum(1, 2 * (1 + len(largest) - below) / (1 + len(largest)))
    p[~np.isfinite(score)] = np.nan
    limit = of_spans[-int(ALPHA / 2 * (1 + len(largest)))] * per_score
    for column, (_, start_s, end_s) in enumerate(measured.parts, count):
        if start_s <= measured.windows_s[0, 0] and end_s >= measured.windows_s[-1, 1]:
            p[:, column] = p[:, -1]  # This part is the whole session.
    rows = {name: row for row, name in enumerate(MEASURES) if not np.isnan(score[row]).all()}

    def span(column: int) -> dict[str, dict[str, float]]:
        return {
            name: {"isc": float(correlation[r, column]), "p": float(p[r, column])} for name, r in rows.items()
        }

    moments = [
        {
            "measure": name,
            "start_s": int(measured.windows_s[first, 0]),
            "end_s": int(measured.windows_s[end - 1, 1]),
            "isc": float(correlation[row, first:end].max()),
            "p": float(p[row, first:end].min()),
        }
        for name, row in rows.items()
        for first, end in runs_of(p[row, :count] <= ALPHA)
    ]
    return {
        "students": measured.students,
        "students_by_measure": {name: measured.students_by_measure[row] for name, row in rows.items()},
        "p": float(np.nanmin(p)),
        "whole": span(-1),
        "moments": sorted(moments, key=lambda moment: moment["start_s"]),
        "parts": [
            {"label": label, "start_s": start_s, "end_s": end_s, "measures": span(count + index)}
            for index, (label, start_s, end_s) in enumerate(measured.parts)
        ],
        "times_s": measured.windows_s.mean(axis=1),
        "windows": {
            name: {"isc": correlation[row, :count], "limit": limit[row, :count], "p": p[row, :count]}
            for name, row in rows.items()
        },
    }


def _cautions(
    dataset: Dataset, skipped: list[str], exclusions: Exclusions, numbers: dict[str, Any]
) -> list[str]:
    cautions = []
    if not all(source.session for source in dataset.sources):
        how = "files" if list(numbers["sessions"]) == ["all"] else "the files of each activity"
        cautions.append(f"No session is named, so {how} are taken to have begun at the same moment.")
    sessions_left_out = Exclusions("group")
    for name in skipped:
        sessions_left_out.leave_out(
            name, f"with fewer than {MIN_STUDENTS} people's signal at once", wording="aside"
        )
    cautions += [*sessions_left_out.cautions, *exclusions.cautions]
    if missing := [m for m in MEASURES if all(m not in own["whole"] for own in numbers["sessions"].values())]:
        cautions.append(f"Too few people have these measures: {in_words(missing).replace('_', ' ')}.")
    if numbers["synchrony_found"]:
        cautions.append(
            "Synchrony shows a shared cause, not attention: laughter, or all turning to the screen, gives it too."
        )
    return cautions
