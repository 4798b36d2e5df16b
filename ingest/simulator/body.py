"""Simulates ECG, the pulse wave, breathing and eye movements."""

import math
from collections import deque

import numpy as np

from ...core.arrays import Array
from .scripts import Mind

# Each wave of a beat: seconds after the R peak, width in seconds, height.
_ECG_WAVES = np.array(
    [(-0.17, 0.025, 110), (-0.03, 0.009, -120), (0, 0.011, 950), (0.03, 0.01, -220), (0.25, 0.05, 240)]
)
_PULSE_WAVES = np.array([(0.33, 0.065, 1.0), (0.45, 0.08, 0.45), (0.62, 0.09, 0.33)])
_BLINK_WAVES = np.array([(0, 0.05, 1.0), (0.09, 0.08, 0.4)])
_RISE_AT_WORK = 0.15
"""The fraction by which heart rate rises at full effort, as in hard mental arithmetic."""
_CLOSURE_EVERY_S = 9


def _waves(time_s: Array, events_s: deque[float], waves: Array) -> Array:
    """Sum the Gaussian `waves` (rows of delay, width and height) that follow each event."""
    after_s, widths_s, heights = waves.T[:, :, None]
    # Samples are on the last axis, where NumPy is fastest.
    since = time_s - np.array(events_s)[:, None, None] - after_s
    shapes = heights * np.exp(-0.5 * np.minimum((since / widths_s) ** 2, 100))
    return shapes.reshape(-1, len(time_s)).T.copy().sum(axis=1)


class Body:
    def __init__(self, rate_hz: int, random: np.random.Generator) -> None:
        self._rate_hz = rate_hz
        self._random = random
        self._resting_heart_rate = random.uniform(64, 76)
        self._resting_breathing_rate = random.uniform(12.5, 16)
        self._breath_phase = random.uniform(0, 2 * math.pi)
        self._breaths_per_s = self._resting_breathing_rate / 60
        self._beats_s = deque([random.uniform(-1, 0)], maxlen=6)
        self._blinks_s = deque([random.uniform(0, 4)], maxlen=4)
        self._gaze_uv = 0.0

    def breathing(self, mind: Mind) -> Array:
        """Return a second of breathing, in per cent of the belt's range.

        Effort makes it quicker and shallower.
        """
        aim = (self._resting_breathing_rate + 3.5 * mind.effort - 1.5 * mind.sleep) / 60
        self._breaths_per_s += 0.3 * (aim - self._breaths_per_s) + self._random.normal(0, 0.006)
        phase = (
            self._breath_phase
            + 2 * math.pi * self._breaths_per_s * np.arange(self._rate_hz + 1) / self._rate_hz
        )
        self._breath_phase = phase[-1]
        return (22 - 6 * mind.effort) * (np.sin(phase[:-1]) + 0.15 * np.sin(2 * phase[:-1]))

    def heart(self, time_s: Array, mind: Mind) -> tuple[Array, Array]:
        """Return the ECG in uV and the pulse wave.

        They include respiratory sinus arrhythmia, which effort reduces.
        """
        while self._beats_s[-1] < time_s[-1] + 0.3:
            interval_s = 60 / (self._resting_heart_rate * (1 + _RISE_AT_WORK * mind.effort) - 6 * mind.sleep)
            breath = math.sin(
                self._breath_phase + 2 * math.pi * self._breaths_per_s * (self._beats_s[-1] - time_s[-1])
            )
            swing = (0.05 - 0.03 * mind.effort) * breath + 0.02 * math.sin(0.6 * self._beats_s[-1])
            self._beats_s.append(self._beats_s[-1] + interval_s * (1 - swing + self._random.normal(0, 0.012)))
        return _waves(time_s, self._beats_s, _ECG_WAVES), _waves(time_s, self._beats_s, _PULSE_WAVES)

    def blinks(self, time_s: Array, mind: Mind) -> Array:
        """Return eyelid closure, which is about 1 while the lids are down.

        With drowsiness, blinks give way to long closures.
        """
        while self._blinks_s[-1] < time_s[-1] + 0.3:
            self._blinks_s.append(self._blinks_s[-1] + 1 + self._random.exponential(3 + 2 * mind.effort))
        lids = max(0.0, 1 - 2 * mind.sleep) * _waves(time_s, self._blinks_s, _BLINK_WAVES)
        if 0.15 < mind.sleep < 0.8:
            closed = np.interp(time_s % _CLOSURE_EVERY_S, (0.1, 0.3, 2.6, 2.9), (0, 1.2, 1.2, 0))
            return np.maximum(lids, closed)
        return lids

    def gaze(self, time_s: Array, mind: Mind) -> Array:
        """Return the horizontal EOG in uV: saccades while awake, and slow rolling movements while dozing off."""
        gaze = np.full(len(time_s), self._gaze_uv)
        if self._random.random() < 0.5 * (1 - mind.sleep):
            self._gaze_uv = self._random.normal(0, 25)
            gaze[self._random.integers(len(gaze)) :] = self._gaze_uv
        return gaze + 55 * mind.sleep * (np.sin(1.7 * time_s) + 0.5 * np.sin(0.9 * time_s))
