"""One simulated student on one device."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ...core.arrays import Array
from ...core.frames import Frame
from ...core.signals import Signals
from .body import Body
from .brain import Brain
from .devices import CHANNELS, Model
from .scripts import Mind, Script, mind_at

_REARWARD = {"O1": 1.0, "TP9": 0.4, "TP10": 0.4}
_BLINK_UV = {"Fp1": 95, "Fp2": 95, "AF7": 50, "AF8": 50, "TP9": -45, "TP10": -45, "O1": 4}
_MOVEMENTS_PER_S = 1 / 90


class SimulatedStudent:
    """Generates one student's signals, a second at a time.

    The same arguments always give the same samples.
    """

    def __init__(
        self,
        model: Model,
        script: Script | Callable[[float], Mind],
        *,
        seed: int,
        mains_hz: float = 50,
        twin: int = 0,
    ) -> None:
        """Set up the student. `script` is a name, or a function from time in seconds to a state of mind.

        Students with the same `seed` share a physiology. Each `twin` has its own noise and its own timing of
        the script.
        """
        self.channels = CHANNELS[model]
        self._model = model
        self._mains_hz = mains_hz
        self._rate_hz = int(self.channels[0].rate_hz)
        self._random = np.random.default_rng(seed)
        phase = self._random.random()
        sites = [channel.name for channel in self.channels if channel.kind == "eeg"]
        self._brain = Brain(self._rate_hz, np.array([_REARWARD.get(s, 0.0) for s in sites]), self._random)
        self._body = Body(self._rate_hz, self._random)
        self._blink_uv = np.array([[_BLINK_UV[site]] for site in sites])
        self._hum_uv = self._random.uniform(1, 5, (len(sites), 1))
        if twin:
            self._random.bit_generator.state = np.random.PCG64([seed, twin]).state
            phase = self._random.random()
        self._mind_at = script if callable(script) else partial(mind_at, script, phase=phase)
        self._second = 0
        self.is_asked_to_rest = False
        """While it is set, as during a baseline, the student rests whatever the script says."""

    def next_second(self) -> Frame:
        time_s = self._second + np.arange(self._rate_hz) / self._rate_hz
        mind = self._mind_at(self._second)
        if self.is_asked_to_rest:
            mind = mind_at("rests", self._second, phase=0)._replace(loose_electrode=mind.loose_electrode)
        hum = np.sin(2 * np.pi * self._mains_hz * time_s)
        blinks, movement = self._body.blinks(time_s, mind), self._movement(mind)
        eeg = self._brain.next_second(mind) + self._blink_uv * blinks + self._hum_uv * hum + movement
        if mind.loose_electrode:  # An open input picks up mains until the amplifier is at its rails.
            eeg[0] = np.clip(900 * hum + 300 * np.sin(1.3 * time_s) + 40 * self._noise(), -800, 800)
        rows = list(eeg)
        if self._model == "chair":
            breathing, gaze = self._body.breathing(mind), self._body.gaze(time_s, mind)
            ecg, pulse = self._body.heart(time_s, mind)
            rows += [
                260 * blinks + 0.7 * gaze + 0.2 * eeg[1] + 3 * self._noise() + movement,
                gaze + 15 * blinks + 3 * self._noise() + movement,
                ecg + 2 * breathing + 8 * hum + 8 * self._noise() + movement,
                breathing + 0.3 * self._noise() + 0.02 * movement,
                pulse + 0.003 * breathing + 0.004 * self._noise() + 0.001 * movement,
            ]
        self._second += 1
        return Frame(0, (self._second - 1) * self._rate_hz, np.array(rows, np.float32))

    def record(self, duration_s: int) -> Signals:
        frames = [self.next_second() for _ in range(duration_s)]
        samples = np.concatenate([frame.samples for frame in frames], axis=1)
        return Signals(self.channels, [Frame(0, frames[0].position, samples)], "simulated")

    def _noise(self) -> Array:
        return self._random.standard_normal(self._rate_hz)

    def _movement(self, mind: Mind) -> Array:
        """Return a second of movement artefact, which is usually zero: a slow swing of the electrodes, with
        muscle noise.
        """
        if self._random.random() > _MOVEMENTS_PER_S * (1 - mind.sleep):
            return np.zeros(self._rate_hz)
        swing = np.sin(np.linspace(0, self._random.uniform(4, 10), self._rate_hz))
        return np.hanning(self._rate_hz) * (self._random.uniform(200, 500) * swing + 35 * self._noise())
