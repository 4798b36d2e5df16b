"""Chooses a student's state, such as "drowsy", from the two scores.

To prevent flicker, a state is harder to enter than to stay in, and must last a few seconds before it is shown.
"""

from typing import NamedTuple

from ...core.readings import SCORED_STATES

CONCENTRATING, NEUTRAL, RELAXED, DROWSY = range(len(SCORED_STATES))
UNDECIDED = -1

ENTER_DROWSY, STAY_DROWSY = 70, 55
ENTER_CONCENTRATING, STAY_CONCENTRATING = 60, 53
ENTER_RELAXED, STAY_RELAXED = 35, 42
ALPHA_SHARE_AT_WORK, ALPHA_SHARE_AT_REST = 0.75, 4
DWELL_S = 3
DROWSY_DWELL_S = 8
"""How long drowsiness must last before it is shown. It waits longest, as a wrong "drowsy" does the most harm."""


class Hysteresis(NamedTuple):
    """The state being shown, the state that the scores point to, and how long they have pointed to it."""

    shown: int = UNDECIDED
    wanted: int = UNDECIDED
    wanted_for_s: int = 0


class Backing(NamedTuple):
    """Which words the sensors back in one second, whatever the score."""

    concentrating: bool = True
    relaxed: bool = True


_FULL_BACKING = Backing()


def backing_of(*, has_eeg: bool, heart_counts: bool, is_headband_only: bool, alpha_share: float) -> Backing:
    """Returns the words that these sensors back. `alpha_share` is alpha power over its baseline, or NaN without one.

    No sign of effort is not a sign of rest: much work leaves both the forehead and the heart as they were. So
    "relaxed" needs the EEG and the heart together, or the alpha of closed eyes. On a headband, muscle and blinks can
    raise the score by themselves, so "concentrating" also needs alpha to have fallen.
    """
    lacks_alpha_fall = alpha_share > ALPHA_SHARE_AT_WORK
    return Backing(
        concentrating=not (is_headband_only and lacks_alpha_fall),
        relaxed=(has_eeg and heart_counts) or alpha_share >= ALPHA_SHARE_AT_REST,
    )


def next_state(
    before: Hysteresis,
    concentration: float | None,
    somnolence: float | None,
    backing: Backing = _FULL_BACKING,
) -> Hysteresis:
    """Advances the state by one second, given that second's scores."""
    awake = _waking_state(before.shown, concentration)
    if (awake == CONCENTRATING and not backing.concentrating) or (awake == RELAXED and not backing.relaxed):
        awake = NEUTRAL
    wanted, dwell_s = awake, DWELL_S
    if _is_drowsy(before.shown, somnolence):
        wanted, dwell_s = DROWSY, DROWSY_DWELL_S

    wanted_for_s = 1
    if wanted == before.wanted:
        wanted_for_s += before.wanted_for_s

    has_lost_its_score = (somnolence if before.shown == DROWSY else concentration) is None
    nothing_to_keep = before.shown == UNDECIDED or has_lost_its_score
    if wanted_for_s >= dwell_s:
        shown = wanted
    elif not nothing_to_keep:
        shown = before.shown
    elif wanted == DROWSY:
        shown = NEUTRAL
    else:
        shown = awake
    return Hysteresis(shown, wanted, wanted_for_s)


def _is_drowsy(shown: int, somnolence: float | None) -> bool:
    if somnolence is None:
        return False
    if shown == DROWSY:
        return somnolence >= STAY_DROWSY
    return somnolence >= ENTER_DROWSY


def _waking_state(shown: int, concentration: float | None) -> int:
    if concentration is None:
        return NEUTRAL
    if shown == CONCENTRATING and concentration >= STAY_CONCENTRATING:
        return CONCENTRATING
    if shown == RELAXED and concentration <= STAY_RELAXED:
        return RELAXED
    if concentration >= ENTER_CONCENTRATING:
        return CONCENTRATING
    if concentration <= ENTER_RELAXED:
        return RELAXED
    return NEUTRAL
