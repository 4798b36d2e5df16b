"""Gives a live sensor's samples their positions in the stream.

Samples are placed by counting, because timestamps mostly mark arrival. Timestamps are used only to measure
how late each chunk is. A chunk that is later than the previous one is held for a moment: if the sensor
catches up, it was a pause, and otherwise it was a gap. Lateness that changes slowly comes from the sensor's
clock, and is passed on as drift.
"""

import statistics
from collections import deque
from dataclasses import dataclass
from itertools import pairwise

from ...core.frames import MAX_RATE_ERROR, Frame
from ..driver import Chunk

HOLD_S = 0.7
JITTER_S = 0.035
"""Lateness may jump by this much without counting as a gap. A Muse's lost block of 12 samples is 47 ms."""
RATE_CHECK_S = 5
_STEADY_LOSS = 0.3
"""If this share of chunks follow a gap, the sensor is taken to be slow, and not to be losing blocks."""
_DRIFT_STEP_S = 0.025
_DRIFT_WINDOW_S = 1.0


@dataclass
class _Held:
    chunk: Chunk
    arrived_at: float
    late_s: float
    """Lateness relative to the count of samples received, so that gaps inserted later do not change it."""


@dataclass
class _Tally:
    """Statistics of about one second of the sensor's deliveries."""

    at: float
    late_s: float
    gaps_s: float = 0.0
    gaps: int = 0
    chunks: int = 0


class Placer:
    """Places the chunks of one channel group, and tracks its clock drift and true rate."""

    def __init__(self, rate_hz: float, began: float) -> None:
        self.delivered_hz: float | None = None
        """The measured rate while it clearly differs from the declared one, and otherwise None."""
        self.drift_s = 0.0
        self._rate_hz = rate_hz
        self._began = began
        self._held: deque[_Held] = deque()
        self._received = 0
        self._placed = 0
        self._skipped = 0
        self._on_time_s: float | None = None
        self._tallies: deque[_Tally] = deque(maxlen=RATE_CHECK_S + 1)
        self._recent_drifts: deque[tuple[float, float]] = deque()
        self._last_gap = (0.0, 0)
        self._jitter_s = max(JITTER_S, 0.6 / rate_hz)

    def add(self, chunk: Chunk, now: float) -> None:
        gap_at, gap = self._last_gap
        if chunk.lost and now - gap_at < 2:  # A counter may report a loss that the clock has shown already.
            chunk = Chunk(chunk.group, chunk.samples, chunk.taken_at, max(0, chunk.lost - gap))
            self._last_gap = (0.0, 0)
        self._received += chunk.lost + chunk.samples.shape[1]
        self._held.append(_Held(chunk, now, chunk.taken_at - self._began - self._received / self._rate_hz))

    def release(self, now: float) -> list[Frame]:
        """Return, as frames, the held chunks whose position is now certain."""
        frames = []
        while self._held:
            least = min(self._held, key=lambda held: held.late_s)
            is_on_time = self._on_time_s is not None and least.late_s - self._on_time_s <= self._jitter_s
            if not is_on_time and now - self._held[0].arrived_at < HOLD_S:
                break
            self._note(least, is_on_time)
            while True:
                held = self._held.popleft()
                frames.append(self._place(held.chunk))
                if held is least:
                    break
        return frames

    def _note(self, least: _Held, is_on_time: bool) -> None:
        """Update the gaps, the drift and the rate statistics from the least late of the held chunks."""
        late_s, at = least.late_s, least.chunk.taken_at
        if self._on_time_s is None:
            self._skipped = max(0, round(late_s * self._rate_hz))
            self._on_time_s = late_s
        step_s = late_s - self._on_time_s
        if not self._tallies or at - self._tallies[-1].at >= 1:
            self._check_rate()
            self._tallies.append(_Tally(at, late_s))
        tally = self._tallies[-1]
        tally.chunks += 1
        if not is_on_time and step_s > 0:
            tally.gaps, tally.gaps_s = tally.gaps + 1, tally.gaps_s + step_s
            if self.delivered_hz is None or step_s > 2 * HOLD_S:
                self._skip(step_s, least.arrived_at)
        self._on_time_s = late_s
        drift_s = late_s - self._skipped / self._rate_hz
        self._recent_drifts.append((at, drift_s))
        while at - self._recent_drifts[0][0] > _DRIFT_WINDOW_S:
            self._recent_drifts.popleft()
        # The least late chunk has the least transport delay.
        drift_s = min(drift for _, drift in self._recent_drifts)
        if abs(drift_s - self.drift_s) > _DRIFT_STEP_S:
            self.drift_s = drift_s

    def _skip(self, gap_s: float, now: float) -> None:
        gap = round(gap_s * self._rate_hz)
        self._skipped += gap
        self._last_gap = (now, gap)

    def _check_rate(self) -> None:
        """Set `delivered_hz` if the rate is wrong.

        It uses the median of the last seconds, so that no single event can trigger it.
        """
        if len(self._tallies) <= RATE_CHECK_S // 2 + 1:
            return
        is_steady = sum(t.gaps for t in self._tallies) >= _STEADY_LOSS * sum(t.chunks for t in self._tallies)
        slopes = []
        for before, after in pairwise(self._tallies):
            fell_behind_s = after.late_s - before.late_s
            if not is_steady:  # Occasional gaps are losses, and say nothing of the rate.
                fell_behind_s -= before.gaps_s
            slopes.append(fell_behind_s / (after.at - before.at))
        slope = statistics.median(slopes)
        agree = sum(s * slope > 0 for s in slopes) >= len(slopes) - 1
        self.delivered_hz = None
        if agree and abs(slope) > MAX_RATE_ERROR:
            self.delivered_hz = self._rate_hz * (1 - slope)

    def _place(self, chunk: Chunk) -> Frame:
        self._placed += chunk.lost
        frame = Frame(chunk.group, self._skipped + self._placed, chunk.samples, self.drift_s)
        self._placed += chunk.samples.shape[1]
        return frame
