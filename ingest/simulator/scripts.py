"""What a simulated student does over time."""

import math
from typing import Literal, NamedTuple, get_args

import numpy as np

Script = Literal["concentrates", "drifts", "rests", "dozes", "loses_electrode"]
SCRIPTS: tuple[Script, ...] = get_args(Script)


class Mind(NamedTuple):
    effort: float
    """0 at rest, 1 hard at work."""
    sleep: float
    """0 awake, 1 in light sleep."""
    loose_electrode: bool = False


def mind_at(script: Script, time_s: float, phase: float) -> Mind:
    """Return the state of mind that a script gives at `time_s`.

    `phase`, from 0 to 1, keeps students with the same script from moving in step.
    """
    wander = math.sin(2 * math.pi * (time_s / (150 + 90 * phase) + phase))
    match script:
        case "concentrates":
            return Mind(0.88 + 0.12 * wander, 0.0)
        case "drifts":
            return Mind(0.5 + 0.45 * wander, 0.0)
        case "rests":
            return Mind(0.08 + 0.08 * wander, 0.0)
        case "dozes":
            cycle_s = (time_s + 100 * phase) % 360
            sleep = float(np.interp(cycle_s, (0, 30, 70, 230, 240), (0, 0, 1, 1, 0)))
            return Mind(0.35 * (1 - sleep), sleep)
        case "loses_electrode":
            return Mind(0.7 + 0.2 * wander, 0.0, 25 <= (time_s + 15 * phase) % 150 < 90)
