"""Turns stored sessions into a study's dataset, with their markers or self-ratings as labels."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from itertools import groupby, pairwise

import numpy as np
from msgspec.structs import replace as changed
from sqlalchemy import select

from ....core.channels import group_rates
from ....core.errors import HibalisError
from ....core.frames import position_at
from ....core.signals import Mark, Signals
from ....store.lectures.marker_kinds import kind_of
from ....store.lectures.questions import SCALE_KEYS, SCALE_LEVELS
from ....store.models import RawBlock
from ...marker_rows import MarkerRow, marks_for
from ...reanalysis import setup_for
from ...selection import Acquisition, RatingRow, Selection
from ..catalogue import Labels, StudyRequest
from .dataset import Dataset, Episode, Source
from .episodes import episodes_of

RATED_S = 120
"""A self-rating labels this much time before it was asked."""
_MIDDLE_RATING = 4 / SCALE_LEVELS


def stored_dataset(selection: Selection, request: StudyRequest) -> Dataset:
    selection.require_someone()
    # A marker from before the time range still labels time within it.
    whole = Selection(selection.db, changed(selection.choice, start_s=None))
    markers = whole.markers()
    # Multiple-choice answers are not on a scale.
    ratings = [row for row in selection.ratings() if row.item in SCALE_KEYS]
    default_labels: Labels = "ratings" if request.name == "regress" and ratings else "markers"
    labels = request.labels or default_labels
    sources = []
    for acquisition in selection.acquisitions:
        episodes = _rated(acquisition, ratings) if labels == "ratings" else _marked(acquisition, markers)
        if source := _source(selection, acquisition, episodes, markers):
            sources.append(source)
    if not sources:
        raise HibalisError("there is no raw signal in that time; it may have expired")
    marks = {
        str(session): _labels(m for m in markers if m.session == session and not m.subject)
        for session in selection.sessions
    }
    simulated = any(session.simulated for session in selection.sessions.values())
    if request.name not in ("compare", "group"):
        return Dataset(sources, marks, simulated)
    covariates = selection.covariates()
    warnings = [
        f"Left out for having too few students to make two bands of five: {name}."
        for name, bands in covariates.items()
        if bands is None
    ]
    return Dataset(sources, marks, simulated, warnings, bands={n: b for n, b in covariates.items() if b})


def _activity(marker: MarkerRow) -> str:
    return " ".join((marker.label or marker.kind).casefold().split())


def _labels(markers: Iterable[MarkerRow]) -> list[Mark]:
    marks = (Mark(m.time_s, _activity(m), m.duration_s) for m in markers)
    return [mark for mark in marks if not mark.is_bad]


def _marked(acquisition: Acquisition, markers: list[MarkerRow]) -> list[Episode]:
    own = [m for m in markers if m.is_for(acquisition.session, acquisition.subject)]
    marks = [
        Mark(m.time_s, _activity(m) if kind_of(m.kind).names_an_activity else "", m.duration_s)
        for m in own
        if kind_of(m.kind).starts_a_part
    ]
    return episodes_of(marks)


def _rated(acquisition: Acquisition, ratings: list[RatingRow]) -> list[Episode]:
    """Return an episode for each check-in that the subject answered.

    Its rating is the levels' sum over the largest possible sum, which for Iso's eight items is 56.
    """
    own = [row for row in ratings if (row.session, row.subject) == (acquisition.session, acquisition.subject)]
    scores = {
        at_s: float(np.mean([row.level for row in rows])) / SCALE_LEVELS
        for at_s, rows in groupby(own, key=lambda row: row.time_s)
    }
    return [
        Episode(
            "high" if scores[at_s] > _MIDDLE_RATING else "low",
            max(before_s, at_s - RATED_S),
            at_s,
            scores[at_s],
        )
        for before_s, at_s in pairwise([-math.inf, *scores])
    ]


def _source(
    selection: Selection, acquisition: Acquisition, episodes: list[Episode], markers: list[MarkerRow]
) -> Source | None:
    """Make a source of a recording, or return None if it has no signal in the time range.

    `episodes` are on the session's clock. They are moved to the source's clock, which starts at the second in
    which its signal begins.
    """
    rates = group_rates(acquisition.channels)
    firsts = [first for group in rates if (first := next(selection.frames(acquisition, group), None))]
    if not firsts:
        return None
    origin_s = math.floor(min(first.position / rates[first.group] for first in firsts))
    group = firsts[0].group
    blocks = select(RawBlock.position, RawBlock.drift_s).filter_by(
        recording_id=acquisition.recording.id, channel_group=group
    )
    positions, drifts_s = np.array(selection.db.execute(blocks.order_by(RawBlock.position)).all(), float).T

    def own_s(session_s: float) -> float:
        since_s = (session_s - acquisition.offset_s) * acquisition.speed
        return max(
            0.0, since_s - np.interp(since_s, positions / rates[group] + drifts_s, drifts_s).item() - origin_s
        )

    moved = (e._replace(start_s=own_s(e.start_s), end_s=own_s(e.end_s)) for e in episodes)
    marks = marks_for(
        markers, acquisition.session, acquisition.subject, origin_s=acquisition.offset_s + origin_s
    )
    setup = setup_for(selection, acquisition, {})
    setup = setup.guided_by([(from_s - origin_s, for_s) for from_s, for_s in setup.guided_baselines])
    return Source(
        name=f"{acquisition.subject} (session {acquisition.session}, run {acquisition.run})",
        person=acquisition.subject,
        load=partial(_load, selection, acquisition, origin_s, marks),
        episodes=[episode for episode in moved if episode.start_s < episode.end_s],
        session=str(acquisition.session),
        start_s=acquisition.offset_s + origin_s,
        setup=setup,
    )


def _load(selection: Selection, acquisition: Acquisition, origin_s: int, marks: list[Mark]) -> Signals:
    runs = [
        replace(frame, position=frame.position - position_at(origin_s, rate_hz))
        for group, rate_hz in group_rates(acquisition.channels).items()
        for frame in selection.frames(acquisition, group)
    ]
    return Signals(acquisition.channels, runs, "stored", marks)
