"""A simulated lecture: parts that take more or less effort, and a class that tires."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .scripts import Mind

MINUTES = 20


class Part(NamedTuple):
    minute: int
    kind: str
    label: str
    effort: float


def parts_of(topic: str) -> list[Part]:
    return [
        Part(0, "topic", topic, 0.4),
        Part(5, "quiz", "Quiz", 0.95),
        Part(8, "video", "Video", 0.12),
        Part(13, "break", "Break", 0.1),
        Part(15, "topic", "Worked examples", 0.48),
    ]


def listener(parts: list[Part], *, seed: int, dozes: bool) -> Callable[[float], Mind]:
    """Return a function from time in seconds to one student's state of mind.

    A student who `dozes` does so during the video.
    """
    random = np.random.default_rng(seed)
    keenness, minutes = random.normal(0, 0.06), np.arange(MINUTES + 1)
    wandering = random.normal(0, 0.08, len(minutes))

    def mind_at(time_s: float) -> Mind:
        minute = time_s / 60
        part = [part for part in parts if part.minute <= minute][-1]
        effort = part.effort + keenness + np.interp(minute, minutes, wandering) - 0.005 * minute
        sleep = 0.0
        if dozes and part.kind == "video":
            sleep = float(np.clip(minute - part.minute - 1, 0, 1))
        return Mind(float(np.clip(effort, 0, 1)) * (1 - sleep), sleep)

    return mind_at
