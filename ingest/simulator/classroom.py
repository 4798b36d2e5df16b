"""Assigns a device and a script of behaviour to each student of a simulated class."""

from .devices import Model
from .scripts import Script
from .student import SimulatedStudent

# The lengths share no factor, so every device meets every script.
_MODELS: tuple[Model, ...] = ("chair", "headband4", "chair", "headband1", "chair")
_SCRIPTS: tuple[Script, ...] = (
    *("concentrates", "drifts", "dozes", "loses_electrode", "concentrates", "rests"),
    *("concentrates", "drifts", "concentrates", "drifts", "concentrates"),
)
BODIES = 12 * len(_MODELS)
"""The number of distinct physiologies.

Further students reuse one, on the same device, so a large hall needs no more baselines than this.
"""


def casting(number: int) -> tuple[Model, Script]:
    return _MODELS[number % len(_MODELS)], _SCRIPTS[number % len(_SCRIPTS)]


def student_at(number: int) -> SimulatedStudent:
    twin, body = divmod(number, BODIES)
    return SimulatedStudent(*casting(number), seed=body, twin=twin)
