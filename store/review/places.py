"""Divides a session into the places that a review and a recap speak of.

A place is a slide or, while no slide is shown, five minutes of one section.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..db.connection import Db
from ..lectures import lost
from ..lectures.marker_kinds import kind_of
from ..lectures.markers import cuts_of
from ..lectures.shown_slides import SlideView, turns_of, view_of
from ..models import CheckIn, Marker, Session, Slide
from .overview import end_of
from .verdicts import Span

_PERIOD_S = lost.PERIOD.total_seconds()


@dataclass(frozen=True)
class Place:
    key: str
    """What `lost_presses.place` holds for it."""
    slide: SlideView | None
    spans: tuple[Span, ...]
    """Each time that the lecture was here, earliest first."""
    section: str = ""
    minute: int = 0
    """The minute of the session in which the lecture first came here."""
    break_s: float = 0
    """How much of its time fell in a break."""

    @property
    def start(self) -> float:
        return self.spans[0][0]

    @property
    def seconds(self) -> float:
        return sum(end - start for start, end in self.spans)

    def covers(self, at: float) -> bool:
        return any(start <= at < end for start, end in self.spans)


def overlap_s(spans: Iterable[Span], others: Sequence[Span]) -> float:
    return sum(end - start for span in spans for start, end in _within(span, others))


def _within(span: Span, others: Sequence[Span]) -> list[Span]:
    clipped = ((max(span[0], start), min(span[1], end)) for start, end in others)
    return [(start, end) for start, end in clipped if start < end]


def _until_the_next(markers: Sequence[Marker], end: float) -> list[tuple[Marker, Span]]:
    times = [marker.at.timestamp() for marker in markers]
    return list(zip(markers, pairwise([*times, max([end, *times])]), strict=True))


def breaks_of(db: Db, session: Session) -> list[Span]:
    sections = _until_the_next(cuts_of(db, session), end_of(session))
    return [span for marker, span in sections if kind_of(marker.kind).is_break]


def places_of(db: Db, session: Session, pressed: Iterable[str]) -> list[Place]:
    """Returns the session's places, in the order in which the lecture first came to them.

    `pressed` names the places that have presses. Those keep their minutes, even if a marker has been moved since.
    """
    start, end = session.started_at.timestamp(), end_of(session)
    cuts, breaks, turns = cuts_of(db, session), breaks_of(db, session), turns_of(db, session)

    shown: dict[Slide | None, list[Span]] = {None: [(start, turns[0].at.timestamp() if turns else end)]}
    for turn, span in _until_the_next(turns, end):
        shown.setdefault(turn.slide, []).append(span)

    def place(key: str, slide: SlideView | None, spans: Sequence[Span]) -> Place:
        first = spans[0][0]
        begun = [cut.label or kind_of(cut.kind).label for cut in cuts if cut.at.timestamp() <= first]
        minute = max(0, round(first - start) // 60)
        return Place(key, slide, tuple(spans), begun[-1] if begun else "", minute, overlap_s(spans, breaks))

    places = [place(lost.slide_place(one), view_of(one), spans) for one, spans in shown.items() if one]
    pressed_starts = {at for key in pressed if (at := lost.period_start(key)) is not None}
    section_starts = [start, *(cut.at.timestamp() for cut in cuts)]
    for period in _periods(section_starts, pressed_starts, end):
        if spans := _within(period, shown[None]) or ([period] if round(period[0]) in pressed_starts else []):
            places.append(place(lost.period_place(period[0]), None, spans))
    return sorted(places, key=lambda one: one.start)


def _periods(section_starts: Sequence[float], pressed_starts: set[float], end: float) -> list[Span]:
    """Returns consecutive periods. A press names its period's start to the second, so starts are matched by that."""
    starts = {at: at for at in pressed_starts}
    for first, last in pairwise([*section_starts, end]):
        later = np.arange(first + _PERIOD_S, last, _PERIOD_S).tolist()
        free = [at for at in later if not any(0 < round(at) - own < _PERIOD_S for own in pressed_starts)]
        starts |= {round(at): at for at in (first, *free)}
    return list(pairwise([*sorted(starts.values()), max(end, *starts.values())]))


def place_of_question(places: Sequence[Place], question: CheckIn) -> Place | None:
    """Returns the slide on which a question was asked or, without one, the period."""
    if question.slide:
        return next((place for place in places if place.key == lost.slide_place(question.slide)), None)
    periods = [place for place in places if place.slide is None]
    begun = [place for place in periods if place.start <= question.at.timestamp()]
    return begun[-1] if begun else next(iter(periods), None)
