"""Computes a session's overall class figures, and freezes those that an erasure would change."""

from collections import Counter
from typing import NamedTuple

import msgspec

from ..db.connection import Db
from ..lectures.lost import presses_of
from ..lectures.marker_kinds import kind_of
from ..lectures.markers import cuts_of
from ..models import Session, now
from .lead_in import set_up_of
from .parts import Means, Part, means_of, parts_of
from .timeline import Point, class_score_series, class_timeline


class Overview(NamedTuple):
    timeline: list[Point]
    means: Means
    parts: list[Part]


class _Frozen(msgspec.Struct):
    means: Means | None = None
    parts: list[Part] = []
    lost: dict[str, int] = {}


def end_of(session: Session) -> float:
    return (session.ended_at or now()).timestamp()


def overview_of(db: Db, session: Session) -> Overview:
    # Read the markers first. If they are edited meanwhile, new parts are then never combined with rows from
    # before the freeze.
    markers = cuts_of(db, session)
    timeline, all_series = class_timeline(db, session.id), class_score_series(db, session.id)
    end = end_of(session)
    start = min(end, max(session.started_at.timestamp(), set_up_of(db, session).until))
    parts = parts_of(timeline, all_series, markers, start, end)
    frozen = _frozen_of(session)
    frozen_parts = {(part.start, part.end): part for part in frozen.parts}
    return Overview(
        timeline=timeline,
        means=_with_frozen_intervals(means_of(timeline, all_series), frozen.means),
        parts=[_with_frozen_verdict(part, frozen_parts.get((part.start, part.end))) for part in parts],
    )


def freeze_findings(db: Db, session: Session) -> None:
    """Freeze the session's verdicts and intervals, if any unnamed student counts in them.

    They need each student's own rows, and cannot be recomputed without them.
    """
    if all(series.named for series in class_score_series(db, session.id)):
        return
    overview = overview_of(db, session)
    session.kept_findings = msgspec.to_builtins(
        _Frozen(overview.means, overview.parts, _frozen_of(session).lost)
    )


def lost_counts(db: Db, session: Session) -> dict[str, int]:
    """Returns how many students were lost in each place, by its name. A frozen count never falls."""
    return Counter(press.place for press in presses_of(db, session)) | Counter(_frozen_of(session).lost)


def freeze_lost_counts(db: Db, session: Session) -> None:
    """Freezes the counts in all places, since those that fell with an erasure would be that student's presses."""
    session.kept_findings = session.kept_findings | {"lost": dict(lost_counts(db, session))}


def _frozen_of(session: Session) -> _Frozen:
    return msgspec.convert(session.kept_findings, _Frozen)


def _with_frozen_intervals(means: Means, frozen: Means | None) -> Means:
    """Return the frozen figures if their means still match, since an interval holds only for the mean that it
    was made for.
    """
    if frozen and (frozen.concentration, frozen.drowsy) == (means.concentration, means.drowsy):
        return frozen
    return means


def _with_frozen_verdict(part: Part, frozen: Part | None) -> Part:
    if frozen is None or (kind_of(frozen.kind).is_break) != (kind_of(part.kind).is_break):
        return part
    return frozen._replace(
        marker_id=part.marker_id,
        kind=part.kind,
        label=part.label,
        means=_with_frozen_intervals(part.means, frozen.means),
    )
