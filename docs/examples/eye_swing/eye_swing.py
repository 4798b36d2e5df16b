"""A detector and a driver for Hibalis, in a package of their own."""

import time

import numpy as np

from hibalis import Block, Channel, Chunk, Column, Detector, Driver, Outputs, passband

RATE_HZ = 100


def detect(block: Block) -> Outputs:
    eog = passband(block, "eog", 0.5, 10)[:, 0]  # (students, samples)
    swing = np.ptp(block.by_second(eog), axis=-1)  # (students, seconds)
    return {"eye_swing": block.windows("swing", swing, 10).mean(axis=-1)}


DETECTOR = Detector(detect, needs=("eog",), columns=(Column("eye_swing", "Mean EOG range over 10 s", "uV"),))


class EyeRig(Driver):
    """A sine in place of a sensor: talk to your own hardware in `connect` and `read`."""

    def __init__(self, source: str, amplitude: str = "50") -> None:
        self._amplitude_uv = float(amplitude)

    def connect(self) -> tuple[Channel, ...]:
        self._began, self._count = time.monotonic(), 0
        return (Channel("EOG", "eog", "uV", RATE_HZ),)

    def read(self) -> list[Chunk]:
        time.sleep(0.1)
        due = int((time.monotonic() - self._began) * RATE_HZ)
        time_s = np.arange(self._count, due) / RATE_HZ
        self._count = due
        samples = self._amplitude_uv * np.sin(2 * np.pi * 2 * time_s)
        return [Chunk(group=0, samples=samples[None, :])]
