"""Simulates EEG as noise shaped to a spectrum that follows the state of mind, joined by overlap-add."""

import numpy as np

from ...core.arrays import Array
from .scripts import Mind


class Brain:
    def __init__(self, rate_hz: int, rearward: Array, random: np.random.Generator) -> None:
        """Set up the electrodes.

        `rearward` has shape (channels,): 0 on the forehead, and 1 at the back of the head, where alpha is
        strongest.
        """
        self._rate_hz = rate_hz
        self._alpha_heights = 11 + 45 * rearward[:, None]
        self._random = random
        self._hz = np.fft.rfftfreq(2 * rate_hz, 1 / rate_hz)
        # The squares of overlapping halves add up to one, so power is steady across the joins.
        self._fade = np.sin(np.pi * (np.arange(2 * rate_hz) + 0.5) / (2 * rate_hz))
        self._alpha = _bump(self._hz, random.uniform(9.3, 10.8), 1.0)
        self._theta = _bump(self._hz, 5.5, 1.6)
        self._beta = _bump(self._hz, 21, 6.0)
        self._spindle = _bump(self._hz, 13.2, 0.7)
        self._gain = random.uniform(0.85, 1.2)
        self._burst = 0.0
        self._tail = np.zeros((len(rearward), rate_hz))

    def next_second(self, mind: Mind) -> Array:
        """Return the next second of EEG in uV, with shape (channels, samples)."""
        self._burst = 0.6 * self._burst + 0.8 * self._random.standard_normal()
        shape = (len(self._tail) + 1, len(self._hz))
        noise = self._random.standard_normal(shape) + 1j * self._random.standard_normal(shape)
        mixed = 0.8 * noise[:-1] + 0.6 * noise[-1]  # Neighbouring electrodes see partly the same sources.
        spectrum = mixed * np.sqrt(self._density(mind) / 2) * self._rate_hz
        piece = self._gain * np.fft.irfft(spectrum) * self._fade
        second = self._tail + piece[:, : self._rate_hz]
        self._tail = piece[:, self._rate_hz :]
        return second

    def _density(self, mind: Mind) -> Array:
        """Return the power spectral density in uV^2 per Hz, with shape (channels, frequencies)."""
        hz, awake = self._hz, 1 - mind.sleep
        background = (26 + 130 * mind.sleep) / (
            1 + (hz / 1.8) ** (1.3 + 0.75 * mind.sleep - 0.1 * mind.effort)
        )
        idling = awake**2 * np.exp(-2.6 * mind.effort + 0.7 * self._burst)
        alpha = self._alpha_heights * idling * self._alpha
        theta = (1.5 * mind.effort + 12 * mind.sleep) * self._theta
        beta = awake * (0.25 + 0.25 * mind.effort) * self._beta
        spindle = 14 * mind.sleep**2 * (self._burst > 0.9) * self._spindle
        return (background + alpha + theta + beta + spindle + 0.01) * (hz > 0)


def _bump(hz: Array, centre_hz: float, width_hz: float) -> Array:
    return np.exp(-0.5 * ((hz - centre_hz) / width_hz) ** 2)
