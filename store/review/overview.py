"""Computes a session's overall class figures, and freezes those that an erasure would change."""

from typing import NamedTuple

import msgspec

from ..db.connection import Db
from ..lectures.marker_kinds import kind_of
from ..lectures.markers import cuts_of
from ..models import Session, now
from .lead_in import set_up_of
from .parts import Means, Part, means_of, parts_of
from .timeline import Point, class_stretches, class_timeline


class Overview(NamedTuple):
    timeline: list[Point]
    means: Means
    parts: list[Part]


class _Kept(msgspec.Struct):
    means: Means | None = None
    parts: list[Part] = []


def end_of(session: Session) -> float:
    return (session.ended_at or now()).timestamp()


def overview_of(db: Db, session: Session) -> Overview:
    # Read the markers first. If they are edited meanwhile, new parts are then never combined with rows from
    # before the freeze.
    markers = cuts_of(db, session)
    timeline, stretches = class_timeline(db, session.id), class_stretches(db, session.id)
    end = end_of(session)
    start = min(end, max(session.started_at.timestamp(), set_up_of(db, session).until))
    parts = parts_of(timeline, stretches, markers, start, end)
    kept = _kept_of(session)
    kept_parts = {(part.start, part.end): part for part in kept.parts}
    return Overview(
        timeline=timeline,
        means=_with_kept_intervals(means_of(timeline, stretches), kept.means),
        parts=[_with_kept_verdict(part, kept_parts.get((part.start, part.end))) for part in parts],
    )


def keep_findings(db: Db, session: Session) -> None:
    """Freeze the session's verdicts and intervals, if any unnamed student counts in them.

    They need each student's own rows, and cannot be recomputed without them.
    """
    if all(stretch.named for stretch in class_stretches(db, session.id)):
        return
    overview = overview_of(db, session)
    session.kept_findings = msgspec.to_builtins(_Kept(overview.means, overview.parts))


def _kept_of(session: Session) -> _Kept:
    return msgspec.convert(session.kept_findings, _Kept)


def _with_kept_intervals(means: Means, kept: Means | None) -> Means:
    """Return the frozen figures if their means still match, since an interval holds only for the mean that it
    was made for.
    """
    if kept and (kept.concentration, kept.drowsy) == (means.concentration, means.drowsy):
        return kept
    return means


def _with_kept_verdict(part: Part, kept: Part | None) -> Part:
    if kept is None or (kind_of(kept.kind).is_break) != (kind_of(part.kind).is_break):
        return part
    return kept._replace(
        marker_id=part.marker_id,
        kind=part.kind,
        label=part.label,
        means=_with_kept_intervals(part.means, kept.means),
    )
