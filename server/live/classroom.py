"""Holds one session as it is now: its state from the database, joined with the readings that pass on the bus."""

import time
from collections.abc import Iterable
from typing import Any

from ...core.bus.batching import LONGEST_HOLD_S
from ...core.tile_readings import TileReading
from ...store.lectures.marker_kinds import kind_of
from ...store.models import seat_label
from ...store.occupancy.places import Place
from ...store.review.timeline import Point, ScoreSeries
from .advice import CARRY_ON, Advisor, Signs
from .alerts import is_sliding
from .session_state import SessionState
from .tiles import STALE_S, Figures, ReadingHistory, Tile, figures_of, tile_of
from .trend import Level, Trend, levels_of, since_last_baseline, trend_of

AGEING_S = 0.3
UNSTORED_S = LONGEST_HOLD_S + 5
"""A reading is in the database within this time."""
LONGEST_LOOK_S = 10
"""The longest time between two readings of a class's state, while the database answers."""
_PRESENT_S = 1.6


class Classroom:
    """Counters say what changed, so each viewer can be sent just what it lacks, however far behind it is."""

    def __init__(self, facts: SessionState) -> None:
        self.facts = facts
        self.layout: list[dict[str, Any]] = []
        self.layout_version = 0
        self.tiles: dict[int, Tile] = {}
        self.tile_versions: dict[int, int] = {}
        self.version = 0
        self.points: list[Point] = []
        self.alerts: list[dict[str, Any]] = []
        self.others: dict[str, int] = {}
        """Counts of the students who have no tile."""
        self.timeline_version = 0
        self.histories: dict[int, ReadingHistory] = {}
        self.advice = CARRY_ON
        self._advisor = Advisor()
        self._trend: Trend | None = None
        self._levels: list[Level] = []
        self._touched: set[int] = set()
        self._aged_at = 0.0
        self._figures: Figures | None = None
        self.set_facts(facts)

    @property
    def figures(self) -> Figures:
        if self._figures is None:
            seated = [p for p in self.facts.places.values() if p.device_id]
            self._figures = figures_of(
                [self.tiles[p.student_id] for p in seated if p.may_name],
                [self.tiles[p.student_id] for p in seated if not p.may_name],
                self._trend,
            )
        return self._figures

    @property
    def without_baseline(self) -> dict[str, Any]:
        """The students who send signal but have no baseline from this session.

        Those without a tile are only counted.
        """
        lacking = self.facts.places.keys() - self.facts.with_fresh_baseline
        present = [student_id for student_id in lacking if self.tiles[student_id].state != "offline"]
        named = sorted(filter(self.is_shown, present))
        return {"named": named, "unnamed": len(present) - len(named)}

    def is_shown(self, student_id: int) -> bool:
        place = self.facts.places.get(student_id)
        return place is not None and place.may_name

    def set_facts(self, facts: SessionState) -> None:
        earlier, self.facts = self.facts, facts
        layout = [_seat_of(place) for place in facts.places.values() if self.is_shown(place.student_id)]
        if (layout, facts.session) != (self.layout, earlier.session):
            self.layout = layout
            self.layout_version += 1
        were_unnamed = {place.student_id for place in earlier.places.values() if not place.may_name}
        for student_id in list(self.histories):
            if student_id not in facts.places or not facts.places[student_id].may_record:
                del self.histories[student_id]
            elif self.is_shown(student_id) and student_id in were_unnamed:
                del self.histories[student_id]  # Those minutes stay among the unnamed.
        self._figures = None
        self.update(everyone=True)

    def set_timeline(self, points: list[Point], since: float) -> None:
        points = [point for point in self.points if point.at < since] + points
        if points != self.points:
            self.points = points
            self.timeline_version += 1

    def set_score_series(self, all_series: list[ScoreSeries]) -> None:
        latest = since_last_baseline(all_series)
        self._trend = trend_of(latest, time.time())
        self._levels = levels_of(latest)
        self._figures = None

    def add(self, reading: TileReading) -> None:
        if reading.student_id not in self.histories:
            self.histories[reading.student_id] = ReadingHistory()
        self.histories[reading.student_id].add(reading)
        self._touched.add(reading.student_id)

    def add_unstored(self, readings: Iterable[TileReading]) -> None:
        """Adds readings that have passed on the bus but are not in the database yet.

        A student's past is added only if the database has shown that it may be seen.
        """
        now = time.time()
        with_past = {
            student_id
            for student_id, history in self.histories.items()
            if history.newest and now - history.newest.at < UNSTORED_S
        }
        for reading in readings:
            if reading.student_id in with_past or now - reading.at < _PRESENT_S:
                self.add(reading)

    def update(self, *, everyone: bool = False) -> None:
        """Rebuilds the tiles that have a new reading or have grown stale or, with `everyone`, all tiles."""
        now = time.time()
        paused = self.facts.session["status"] != "running"
        places = self.facts.places
        place_age_s = min(now - self.facts.read_at, LONGEST_LOOK_S)
        self.version += 1
        is_ageing = everyone or now - self._aged_at >= AGEING_S
        if is_ageing:
            self._aged_at = now
            self._touched.update(tile.id for tile in self.tiles.values() if now - (tile.at or 0) > STALE_S)
        due = places.keys() if everyone else self._touched & places.keys()
        for student_id in due:
            history = self.histories.get(student_id)
            newest = history.newest if history else None
            tile = tile_of(
                places[student_id],
                newest,
                now,
                paused=paused,
                has_passed_check=self.facts.has_passed_check,
                place_age_s=place_age_s,
            )
            if tile != self.tiles.get(student_id):
                self.tiles[student_id] = tile
                self.tile_versions[student_id] = self.version
                self._figures = None
        self._touched.clear()
        if is_ageing:
            self.alerts = [] if paused else self._alerts(now)
            self.others = self._others()
            self.advice = self._advisor.advise(self.facts, self._signs(), now)

    def _signs(self) -> Signs:
        lacking = self.without_baseline
        is_declining = any(alert["kind"] == "sliding" for alert in self.alerts)
        return Signs(self.figures, is_declining, without_baseline=len(lacking["named"]) + lacking["unnamed"])

    def _alerts(self, now: float) -> list[dict[str, Any]]:
        thresholds, alerts = self.facts.thresholds, []
        last_break_at = max((m["at"] for m in self.facts.markers if kind_of(m["kind"]).is_break), default=0.0)
        if is_sliding(self._levels, thresholds, now, last_break_at):
            alerts.append({"kind": "sliding", "minutes": thresholds.slide_minutes})
        for student_id, history in self.histories.items():
            since = history.drowsy_since
            is_due = since and thresholds.drowsy_s and now - since >= thresholds.drowsy_s
            if is_due and self.is_shown(student_id) and self.tiles[student_id].state == "drowsy":
                alerts.append({"kind": "drowsy", "student_id": student_id, "since": since})
        return alerts

    def _others(self) -> dict[str, int]:
        places = self.facts.places.values()
        unnamed = [self.tiles[p.student_id] for p in places if not p.may_name]
        return {
            "not_taking_part": 0,  # One who declined is counted like one whose device is off.
            "unnamed": len(unnamed),
            "unnamed_without_signal": sum(tile.state in ("offline", "poor_signal") for tile in unnamed),
        }


def _seat_of(place: Place) -> dict[str, Any]:
    label = ""
    if place.row is not None and place.column is not None:
        label = seat_label(place.row, place.column)
    return {
        "id": place.student_id,
        "name": place.name,
        "row": place.row,
        "column": place.column,
        "seat": label,
        "device": place.device_kind,
        "source": place.device_source,
    }
