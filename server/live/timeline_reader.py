"""Keeps a classroom's timeline and trend up to date with the database."""

import math
import time

from ...core.bus.batching import LATE_AFTER_S
from ...store.db.connection import Database
from ...store.models.bins import BIN_S, bin_of
from ...store.review.live_timeline import Basis, timeline_tail
from ...store.review.timeline import class_score_series
from .classroom import Classroom
from .trend import TREND_S
from .views import TIMELINE_S


class TimelineReader:
    """Reads the last few bins again and again, and the earlier ones only when something has changed them."""

    def __init__(self, database: Database, classroom: Classroom) -> None:
        self._database = database
        self._classroom = classroom
        self._basis: Basis | None = None
        self._read_at = 0.0
        self._late_since = math.inf
        self._shown_ids: set[int] = set()

    def note_late_readings(self, earliest_at: float) -> None:
        self._late_since = min(self._late_since, earliest_at)

    async def read_if_due(self) -> None:
        """Reads every few seconds, and at once when a student has lost their tile, since their past must go too."""
        shown_ids = {seat["id"] for seat in self._classroom.layout}
        if time.time() > self._read_at + TIMELINE_S or not self._shown_ids <= shown_ids:
            await self._read()
        self._shown_ids = shown_ids

    async def _read(self) -> None:
        classroom, began = self._classroom, time.time()
        session_id = classroom.facts.session["id"]
        late_since, self._late_since = self._late_since, math.inf
        changed_since = min(late_since, self._read_at - LATE_AFTER_S)
        since = (bin_of(changed_since) - 1) * BIN_S  # One more bin allows for the recorder's clock.
        try:
            tail = await self._database.run(timeline_tail, session_id, since, self._basis)
        except Exception:
            self.note_late_readings(late_since)
            raise
        has_new_bin = [point.at for point in classroom.points[-1:]] != [
            point.at for point in tail.points[-1:]
        ]
        classroom.set_timeline(tail.points, tail.since)
        self._basis, self._read_at = tail.basis, began
        # The trend needs each student's scores, so it is renewed only once a bin.
        if has_new_bin or not tail.since:
            window_s = max(TREND_S, 60 * classroom.facts.thresholds.slide_minutes)
            all_series = await self._database.run(class_score_series, session_id, began - window_s)
            classroom.set_score_series(all_series)
