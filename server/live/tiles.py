"""What is shown of one student, and of the class as a whole, right now."""

from collections import Counter, deque
from collections.abc import Iterable, Sequence
from datetime import datetime
from statistics import fmean

import msgspec

from ...core.readings import SCORED_STATES
from ...store.roster import Place
from ...store.timeline import SMALLEST_GROUP, Recent

HISTORY_S = 120
STALE_S = 3.8
"""A reading older than this is never shown as the present."""
_CONNECTED_S = 6
_DROWSY_THROUGH_S = 15
"""A moment of poor signal doesn't end a spell of drowsiness."""


class Tile(msgspec.Struct):
    id: int
    state: str
    concentration: float | None = None
    somnolence: float | None = None
    calibrated: bool = False
    reason: str = ""
    at: float | None = None
    """Unix time of the newest reading."""


class Figures(msgspec.Struct):
    counted: int
    """The students that the figures are about."""
    states: dict[str, int]
    unknown: int
    concentration: float | None
    somnolence: float | None
    withheld: int
    """Students without a named tile who are left out, because they are too few to hide among."""


class ReadingHistory:
    """One student's latest readings."""

    def __init__(self) -> None:
        self.newest: Recent | None = None
        self.drowsy_since: float | None = None
        self._drowsy_at = 0.0
        self._by_second: deque[tuple[int, int | None, int | None]] = deque(maxlen=HISTORY_S)

    def add(self, reading: Recent) -> None:
        if self.newest and reading.at <= self.newest.at:
            return
        self.newest = reading
        is_awake = reading.state in SCORED_STATES and reading.state != "drowsy"
        if is_awake or reading.at - self._drowsy_at > _DROWSY_THROUGH_S:
            self.drowsy_since = None
        if reading.state == "drowsy":
            self.drowsy_since = self.drowsy_since or reading.at
            self._drowsy_at = reading.at
        second = int(reading.at)
        if not self._by_second or self._by_second[-1][0] != second:
            self._by_second.append((second, _whole(reading.concentration), _whole(reading.somnolence)))

    def scores_by_second(self) -> list[tuple[int, int | None, int | None]]:
        return list(self._by_second)


def tile_of(place: Place, newest: Recent | None, now: float, *, paused: bool) -> Tile:
    at = newest.at if newest else None
    is_recorded = place.may_record and not paused
    if is_recorded and newest and now - newest.at <= STALE_S:
        return Tile(
            id=place.student_id,
            state=newest.state,
            concentration=newest.concentration,
            somnolence=newest.somnolence,
            calibrated=newest.calibrated,
            reason=place.problem or newest.reason,
            at=at,
        )
    return Tile(place.student_id, "offline", reason=_why_offline(place, now, paused), at=at)


def is_connected(last_seen_at: datetime | None, now: float) -> bool:
    return last_seen_at is not None and now - last_seen_at.timestamp() < _CONNECTED_S


def _why_offline(place: Place, now: float, paused: bool) -> str:
    if not place.may_record:
        return "not taking part"
    if place.device_id is None:
        return "has no chair or headband"
    if paused:
        return "paused"
    if not is_connected(place.last_seen_at, now):
        return f"{place.device_kind} is not connected"
    return place.problem or "no recent signal"


def figures_of(named: Sequence[Tile], unnamed: Sequence[Tile]) -> Figures:
    """The unnamed count only while enough of them have a score; else subtraction would give one away."""
    is_safe = sum(tile.state in SCORED_STATES for tile in unnamed) >= SMALLEST_GROUP
    tiles = [*named, *unnamed] if is_safe else named
    states = Counter(tile.state for tile in tiles)
    return Figures(
        counted=len(tiles),
        states={state: states[state] for state in SCORED_STATES},
        unknown=len(tiles) - sum(states[state] for state in SCORED_STATES),
        concentration=_mean(tile.concentration for tile in tiles),
        somnolence=_mean(tile.somnolence for tile in tiles),
        withheld=0 if is_safe else len(unnamed),
    )


def _mean(scores: Iterable[float | None]) -> float | None:
    known = [score for score in scores if score is not None]
    return round(fmean(known)) if known else None


def _whole(score: float | None) -> int | None:
    return None if score is None else round(score)
