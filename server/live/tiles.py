"""Works out what is shown of one student, and of the class as a whole, right now."""

from collections import Counter, deque
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

import msgspec

from ...analysis.engine.states import ENTER_DROWSY
from ...core import reasons
from ...core.confidence_intervals import Interval, share_interval
from ...core.readings import SCORED_STATES
from ...core.reasons import Reason, reasons_in, to_fields, words_of
from ...core.tile_readings import TileReading
from ...store.disclosure import small_groups
from ...store.disclosure.small_groups import Scores
from ...store.occupancy.places import Place
from .trend import Trend

HISTORY_S = 120
STALE_S = 3.8
"""A reading older than this is never shown as the present."""
_CONNECTED_S = 7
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
    heart_only: bool = False
    """The score is from the heart alone, which is a weaker claim."""
    undecided: bool = False
    """The state is `neutral` only for want of a score. `reason` says why."""
    nearly_drowsy: bool = False
    """The somnolence is that of `drowsy`, but has not yet lasted long enough for the state to follow."""
    reason_codes: list[str] = []
    """The code of each reason that `reason` puts into English."""
    reason_parameters: list[dict[str, str]] = []
    """The parameters of each of `reason_codes`."""
    advice: str = ""
    """The part of `reason` that someone can act on, which leaves out that a score is less sure."""
    less_sure: bool = False
    """The concentration is from one kind of sensor alone, so its word is only a "maybe"."""

    def because(self, given: Sequence[Reason], words: str | None = None) -> "Tile":
        """Returns this tile with these reasons. Pass `words` to keep those that a reading or a device sent."""
        codes, parameters = to_fields(given)
        reason = words_of(given) if words is None else words
        to_act_on = [own for own in given if not own.is_caveat]
        advice = reason if len(to_act_on) == len(given) else words_of(to_act_on)
        return msgspec.structs.replace(
            self, reason=reason, reason_codes=codes, reason_parameters=parameters, advice=advice
        )

    @property
    def is_known(self) -> bool:
        return self.state in SCORED_STATES and not self.undecided


class Figures(msgspec.Struct):
    counted: int
    """The students that the figures are about."""
    states: dict[str, int]
    unknown: int
    concentration: float | None
    somnolence: float | None
    withheld: int
    """Students without a named tile who are left out, because they are too few to hide among."""
    heart_only: dict[str, int] = {}
    """Of `states`, those from the heart alone."""
    concentration_interval: Interval | None = None
    somnolence_interval: Interval | None = None
    concentrating_interval: Interval | None = None
    """Of the share, from 0 to 1, among those whose state is known."""
    drowsy_interval: Interval | None = None
    trend: Trend | None = None
    with_concentration: int = 0
    with_somnolence: int = 0
    shares: dict[str, str] = {}
    """On the projector: few, some, many or most, for each state and for `unknown`."""
    rounded_down: bool = False
    """`states` count students without a tile, in whole threes, and so are "at least"."""
    less_sure: dict[str, int] = {}
    """Of `states`, those from the heart alone or from a headband alone."""


class ReadingHistory:
    """One student's latest readings."""

    def __init__(self) -> None:
        self.newest: TileReading | None = None
        self.drowsy_since: float | None = None
        self._drowsy_at = 0.0
        self._by_second: deque[tuple[int, int | None, int | None]] = deque(maxlen=HISTORY_S)

    def add(self, reading: TileReading) -> None:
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


def tile_of(
    place: Place,
    newest: TileReading | None,
    now: float,
    *,
    paused: bool,
    has_passed_check: bool = False,
    place_age_s: float = 0.0,
) -> Tile:
    """Returns a student's tile. In a course that has passed its own check, a headband's word is not hedged.

    `place_age_s` is how long ago `place` was read. Whether its device is connected is judged as of then.
    """
    at = newest.at if newest else None
    is_recorded = place.may_record and not paused
    if is_recorded and newest and now - newest.at <= STALE_S:
        reading = newest.as_reading()
        given = reading.reasons
        if has_passed_check and reasons.HEADBAND_ONLY in given:
            given = tuple(own for own in given if own != reasons.HEADBAND_ONLY)
            reading.because(*given)
        tile = Tile(
            id=place.student_id,
            state=newest.state,
            concentration=newest.concentration,
            somnolence=newest.somnolence,
            calibrated=newest.calibrated,
            at=at,
            heart_only=reading.is_heart_only and reading.concentration is not None,
            less_sure=reading.concentration is not None and any(own.is_caveat for own in given),
            undecided=reading.is_undecided,
            nearly_drowsy=_is_nearly_drowsy(newest),
        )
        return _with_device_problem(tile, place) or tile.because(given, reading.reason)
    tile = Tile(place.student_id, "offline", at=at)
    if cause := _why_not_recorded(place, now - place_age_s, paused):
        return tile.because([cause])
    return _with_device_problem(tile, place) or tile.because([reasons.NO_RECENT_SIGNAL])


def _with_device_problem(tile: Tile, place: Place) -> Tile | None:
    """Returns the tile with the problem that its device reports, or None if there is none to show.

    Undated signal that a device has kept is a matter for the admin, and says nothing of the present signal.
    """
    reported = reasons_in(place.problem or "")
    if reported in ((), (reasons.UNDATED_SIGNAL,)):
        return None
    return tile.because(reported, place.problem)


def _is_nearly_drowsy(reading: TileReading) -> bool:
    is_awake = reading.state in SCORED_STATES and reading.state != "drowsy"
    return is_awake and (reading.somnolence or 0) >= ENTER_DROWSY


def is_connected(last_seen_at: datetime | None, now: float) -> bool:
    return last_seen_at is not None and now - last_seen_at.timestamp() < _CONNECTED_S


def _why_not_recorded(place: Place, now: float, paused: bool) -> Reason | None:
    """One who declined recording looks like one whose device is off, whether it is or not."""
    if place.device_id is None:
        return reasons.NO_DEVICE
    if paused:
        return reasons.PAUSED
    if not place.may_record or not is_connected(place.last_seen_at, now):
        return reasons.NOT_CONNECTED.given(device=str(place.device_kind))
    return None


def figures_of(named: Sequence[Tile], unnamed: Sequence[Tile], trend: Trend | None = None) -> Figures:
    """Sums the tiles up for the class.

    Students without a named tile count only while enough of them have a score, or subtraction would give one away.
    """
    known_named = [tile for tile in named if tile.is_known]
    known_unnamed = small_groups.countable([tile for tile in unnamed if tile.is_known])
    withheld = 0 if known_unnamed else len(unnamed)
    counted = len(named) + len(unnamed) - withheld
    known = known_named + known_unnamed
    states = _states_of(known_named, known_unnamed)

    heart_only, less_sure = _hedged_states(named, known_unnamed)

    concentration = _mean("concentration", named, known_unnamed)
    somnolence = _mean("somnolence", named, known_unnamed)
    return Figures(
        counted=counted,
        states=states,
        unknown=counted - len(known),
        concentration=concentration.score,
        somnolence=somnolence.score,
        withheld=withheld,
        heart_only=heart_only,
        less_sure=less_sure,
        concentration_interval=concentration.interval,
        somnolence_interval=somnolence.interval,
        concentrating_interval=share_interval(states["concentrating"] / max(1, len(known)), len(known)),
        drowsy_interval=share_interval(states["drowsy"] / max(1, len(known)), len(known)),
        trend=trend,
        with_concentration=concentration.students,
        with_somnolence=somnolence.students,
        rounded_down=bool(known_unnamed),
    )


def _hedged_states(named: Sequence[Tile], unnamed: Sequence[Tile]) -> tuple[dict[str, int], dict[str, int]]:
    """Counts the states that come from the heart alone, and all those that are less sure.

    Their difference is the headbands, so those must be enough to hide among, too.
    """
    hearts = [tile for tile in unnamed if tile.heart_only]
    if not small_groups.counted_apart(len(hearts), len(unnamed)):
        hearts = []
    headbands = [tile for tile in unnamed if tile.less_sure and not tile.heart_only]
    if not small_groups.counted_apart(len(headbands), len(unnamed) - len(hearts)):
        headbands = []
    by_heart = _states_of([tile for tile in named if tile.heart_only], hearts)
    by_headband = _states_of([tile for tile in named if tile.less_sure and not tile.heart_only], headbands)
    return by_heart, {state: by_heart[state] + by_headband[state] for state in SCORED_STATES}


def _states_of(named: Sequence[Tile], unnamed: Sequence[Tile]) -> dict[str, int]:
    of_named, of_unnamed = Counter(tile.state for tile in named), Counter(tile.state for tile in unnamed)
    # Only those with a somnolence can be drowsy, so it is among them that a drowsy one hides.
    peers = dict.fromkeys(SCORED_STATES, len(unnamed)) | {
        "drowsy": _scores_of("somnolence", unnamed).students
    }
    return {
        state: of_named[state] + small_groups.coarse_count(of_unnamed[state], peers[state])
        for state in SCORED_STATES
    }


class _Mean(NamedTuple):
    score: int | None
    interval: Interval | None
    students: int


def _scores_of(score: str, tiles: Sequence[Tile]) -> Scores:
    return Scores.of([value for tile in tiles if (value := getattr(tile, score)) is not None])


def _mean(score: str, named: Sequence[Tile], unnamed: Sequence[Tile]) -> _Mean:
    of_named, coarse = _scores_of(score, named), small_groups.coarse_scores(_scores_of(score, unnamed))
    mean, interval = small_groups.class_mean(of_named, coarse)
    return _Mean(_whole(mean), interval, of_named.students + coarse.students)


def _whole(score: float | None) -> int | None:
    return None if score is None else round(score)
