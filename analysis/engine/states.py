"""From two scores to a word. A state is harder to enter than to stay in, and must last before it shows."""

from typing import NamedTuple

from ...core.readings import SCORED_STATES

CONCENTRATING, NEUTRAL, RELAXED, DROWSY = range(len(SCORED_STATES))
UNDECIDED = -1

ENTER_DROWSY, STAY_DROWSY = 70, 55
ENTER_CONCENTRATING, STAY_CONCENTRATING = 60, 53
ENTER_RELAXED, STAY_RELAXED = 35, 42
DWELL_S = 3
DROWSY_DWELL_S = 8
"""A wrong "drowsy" does the most harm, so it takes the longest."""


class Hysteresis(NamedTuple):
    shown: int = UNDECIDED
    wanted: int = UNDECIDED
    wanted_for_s: int = 0


def next_state(before: Hysteresis, concentration: float | None, somnolence: float | None) -> Hysteresis:
    awake = _waking_state(before.shown, concentration)
    limit = STAY_DROWSY if before.shown == DROWSY else ENTER_DROWSY
    wanted = DROWSY if somnolence is not None and somnolence >= limit else awake
    wanted_for_s = before.wanted_for_s + 1 if wanted == before.wanted else 1
    if wanted_for_s >= (DROWSY_DWELL_S if wanted == DROWSY else DWELL_S):
        shown = wanted
    elif before.shown == UNDECIDED or (before.shown == DROWSY and somnolence is None):
        shown = NEUTRAL if wanted == DROWSY else awake
    else:
        shown = before.shown
    return Hysteresis(shown, wanted, wanted_for_s)


def _waking_state(shown: int, concentration: float | None) -> int:
    if concentration is None:
        return NEUTRAL
    if concentration >= (STAY_CONCENTRATING if shown == CONCENTRATING else ENTER_CONCENTRATING):
        return CONCENTRATING
    return RELAXED if concentration <= (STAY_RELAXED if shown == RELAXED else ENTER_RELAXED) else NEUTRAL
