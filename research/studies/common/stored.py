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
from ....core.frames import Frame, position_at
from ....core.signals import Mark, Signals
from ....store.lectures.marker_kinds import kind_of
from ....store.lectures.questions import SCALE_KEYS, SCALE_LEVELS
from ....store.models import Account, RawBlock
from ....store.research import imports
from ...marker_rows import MarkerRow, marks_for
from ...reanalysis import setup_for
from ...selection import Acquisition, RatingRow, Selection
from ..catalogue import Labels, StudyRequest
from .dataset import Dataset, Episode, Source
from .episodes import episodes_of
from .exclusions import in_words
from .manifest import marks_of
from .manifest_entry import ManifestEntry

RATED_S = 120
"""A self-rating labels this much time before it was asked."""
_MIDDLE_RATING = 4 / SCALE_LEVELS


def stored_dataset(selection: Selection, request: StudyRequest, by: Account | None = None) -> Dataset:
    """Make the dataset for `by`, or for a command if that is None. Files from a manifest keep its labels."""
    selection.require_someone()
    # A marker from before the time range still labels time within it.
    whole = Selection(selection.db, changed(selection.choice, start_s=None))
    markers = whole.markers()
    # Multiple-choice answers are not on a scale.
    ratings = [row for row in selection.ratings() if row.item in SCALE_KEYS]
    default_labels: Labels = "ratings" if request.name == "regress" and ratings else "markers"
    labels = request.labels or default_labels
    sources, listed = [], []
    for acquisition in selection.acquisitions:
        if entry := ManifestEntry.stored_with(acquisition.recording):
            listed.append((acquisition, entry))
            continue
        episodes = _rated(acquisition, ratings) if labels == "ratings" else _marked(acquisition, markers)
        if source := _source(selection, acquisition, episodes, markers):
            sources.append(source)
    marks = {
        str(session): _labels(m for m in markers if m.session == session and not m.subject)
        for session in selection.sessions
    }
    imported = _from_manifests(selection, listed, by, is_alone=not sources)
    if not sources and not imported.sources:
        raise HibalisError("there is no raw signal in that time; it may have expired")
    dataset = replace(
        imported,
        sources=[*sources, *imported.sources],
        marks=(marks if sources else {}) | imported.marks,
        simulated=any(session.simulated for session in selection.sessions.values()),
        origin=_origin(selection),
    )
    if request.name not in ("compare", "group"):
        return dataset
    covariates = selection.covariates()
    warnings = [f"Left out {reason}: {name}." for name, reason in covariates.left_out.items()]
    return replace(dataset, warnings=[*dataset.warnings, *warnings], bands=covariates.bands)


def _origin(selection: Selection) -> str:
    names = []
    for session_id, session in sorted(selection.sessions.items()):
        if imports.find(selection.db, session_id):
            names.append(f"{session.title} (session {session_id})")
        elif session.course:
            names.append(f"session {session_id} of {selection.scrubber.clean(session.course.name)}")
        else:
            names.append(f"session {session_id}")
    return in_words(names)


def _from_manifests(
    selection: Selection,
    listed: list[tuple[Acquisition, ManifestEntry]],
    by: Account | None,
    *,
    is_alone: bool,
) -> Dataset:
    """Make a dataset of the recordings that a manifest listed.

    Its further columns are only for whoever imported it. So are its names and its order, which make the result
    that of the manifest itself; beside other data they could clash, so there pseudonyms take their place.
    """
    own = {key for key, session in selection.sessions.items() if imports.is_own(session, by)}
    is_one_manifest = is_alone and len({entry.manifest_key for _, entry in listed}) == 1
    if keeps_names := is_one_manifest and all(acquisition.session in own for acquisition, _ in listed):
        listed = sorted(listed, key=lambda pair: pair[0].recording.id)
    sources, columns, warnings = [], {}, set()
    for acquisition, entry in listed:
        if not _first_frames(selection, acquisition):
            continue
        source = Source(
            name=entry.file if keeps_names else _name_of(acquisition),
            person=entry.person if keeps_names else acquisition.subject,
            load=partial(_load, selection, acquisition, 0, entry.bad_spans),
            episodes=entry.episodes(),
            session=entry.session if keeps_names else str(acquisition.session),
            setup=setup_for(selection, acquisition, {}),
        )
        sources.append(source)
        for column, cell in entry.cells_for(source):
            if acquisition.session in own:
                columns.setdefault(column, []).append(cell)
            else:
                warnings.add(
                    f"Left out for being another researcher's own: {column} in session {acquisition.session}."
                )
    return Dataset(sources, marks_of(sources), warnings=sorted(warnings), columns=columns)


def _name_of(acquisition: Acquisition) -> str:
    return f"{acquisition.subject} (session {acquisition.session}, run {acquisition.run})"


def _first_frames(selection: Selection, acquisition: Acquisition) -> list[Frame]:
    groups = group_rates(acquisition.channels)
    return [first for group in groups if (first := next(selection.frames(acquisition, group), None))]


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
    firsts = _first_frames(selection, acquisition)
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
        name=_name_of(acquisition),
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
