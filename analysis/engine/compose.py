"""From a block to its readings."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.arrays import Array
from ...core.channels import HEART_KINDS, Channel
from ...core.readings import HEART_ONLY, SCORED_STATES, Reading
from ..block import Block
from ..detector import Column, Detector
from ..detectors.heart import has_heart
from ..quality.channels import RECENT_S, advice, age_s, quality_of
from ..quality.faults import Fault
from .states import Hysteresis, next_state

_FIELDS = ("concentration", "somnolence", "quality", "heart_rate", "breathing_rate")
_FAULT_WORDS = [fault.name.lower() for fault in Fault]
_SCORED_KINDS = ("eeg", "band", *HEART_KINDS)
_DIGITS = 4

NO_SAMPLES = "no samples arrived"
NO_SOURCE = "there is no EEG or heart channel to score"
TOO_LITTLE = "too little clean signal; sit still for a moment"
BANDS_ONLY = "less sure: from the headband's own band powers"
_NO_VOTE = {
    "racing": "the heart has been racing, as after stairs, so it says nothing of concentration",
    "moving": "on the move, so the heart says nothing of concentration",
}
_NO_BASELINE = {
    "no_baseline": "it needs a baseline from this sitting to say more",
    "settling": "the heart was still settling in the baseline; take it again",
}


class _Second(NamedTuple):
    """What decides one reading's state."""

    arrived: bool
    calibrating: bool
    is_early: bool
    has_signal: bool
    has_eeg: bool
    advice: str
    caveat: str
    """For a score made without EEG."""


def readings_of(block: Block, arrived: Array, detectors: Sequence[Detector]) -> list[list[Reading]]:
    """Per student, a reading for each second."""
    if not block.montage.banks:
        return [[Reading(t, "poor_signal", reason=NO_SOURCE) for t in own] for own in block.time_s.tolist()]
    readings = _measured(block, detectors)
    channels, quality = block.montage.analysed, quality_of(block)
    is_source = [channel.kind in _SCORED_KINDS for channel in channels]
    facts = np.stack(
        [
            arrived,
            block.calibrating,
            age_s(block) < RECENT_S,
            quality.counts[:, is_source].any(axis=1),
            quality.counts_of(block, "eeg").any(axis=1),
        ],
        axis=-1,
    ).tolist()
    faults = quality.faults.swapaxes(1, 2).tolist()
    lasting_faults = quality.lasting.swapaxes(1, 2).tolist()
    can_score = _can_score(block)
    caveat = BANDS_ONLY if block.has("band") else HEART_ONLY
    states = [Hysteresis(*map(int, row)) for row in block.recall("state", (3,), -1).tolist()]
    for student, own in enumerate(readings):
        for index, reading in enumerate(own):
            what_to_do = _advice_for(channels, lasting_faults[student][index])
            second = _Second(*facts[student][index], advice=what_to_do, caveat=caveat)
            if second.arrived:
                reading.faults = _faults_by_channel(channels, faults[student][index])
            states[student] = _decide(reading, second, states[student], can_score)
    block.remember("state", np.array(states))
    return readings


def _can_score(block: Block) -> bool:
    """Whether these sensors can give either score, with the measures that are switched on."""
    if block.allows("somnolence") and block.has("eeg"):
        return True
    return block.allows("concentration") and (block.has("eeg") or block.has("band") or has_heart(block))


def _advice_for(channels: tuple[Channel, ...], lasting_faults: list[int]) -> str:
    if any(lasting_faults):
        return advice(channels, tuple(lasting_faults))
    if not any(channel.kind in _SCORED_KINDS for channel in channels):
        return NO_SOURCE
    return ""


def _faults_by_channel(channels: tuple[Channel, ...], faults: list[int]) -> dict[str, str]:
    if not any(faults):
        return {}
    return {
        channel.name: _FAULT_WORDS[fault] for channel, fault in zip(channels, faults, strict=True) if fault
    }


def _measured(block: Block, detectors: Sequence[Detector]) -> list[list[Reading]]:
    """Readings with their numbers, and no state yet."""
    outputs: dict[str, Array] = {"quality": quality_of(block).percent}
    columns: list[Column] = []
    calibrated = np.zeros(block.time_s.shape, bool)
    for detector in detectors:
        own = dict(detector.run(block))
        calibrated |= own.pop("calibrated", False)
        outputs |= own
        columns += (
            column for column in detector.columns if column.name in own and column.name not in _FIELDS
        )
    unknown = np.full(block.time_s.shape, np.nan)
    table = np.stack([outputs.get(name, unknown) for name in (*_FIELDS, *(c.name for c in columns))], axis=-1)
    table[~np.isfinite(table)] = np.nan
    fields = np.round(table[..., : len(_FIELDS)], 1)
    # Adding zero turns -0.0, which Postgres would not give back, into 0.0.
    details = np.round(table[..., len(_FIELDS) :], _DIGITS) + 0.0
    names, worded = [column.name for column in columns], [column for column in columns if column.labels]

    def reading(time_s: int, is_calibrated: bool, scores: list[float], values: list[float]) -> Reading:
        known: dict[str, float | str] = {name: v for name, v in zip(names, values, strict=True) if v == v}
        for column in worded:
            if column.name in known:
                known[column.name] = column.labels[int(known[column.name])]
        made = Reading(time_s, "neutral", calibrated=is_calibrated, details=known)
        made.concentration, made.somnolence, made.quality, made.heart_rate, made.breathing_rate = (
            score if score == score else None for score in scores
        )
        return made

    rows = zip(block.time_s.tolist(), calibrated.tolist(), fields.tolist(), details.tolist(), strict=True)
    return [list(map(reading, *row)) for row in rows]


def _decide(reading: Reading, second: _Second, before: Hysteresis, can_score: bool) -> Hysteresis:
    """Sets the reading's state and reason, and takes away scores that must not be shown."""
    has_score = reading.concentration is not None or reading.somnolence is not None
    vote = str(reading.details.get("heart_vote", ""))
    # A racing heart is sound signal that gives no score.
    is_usable = has_score or vote in _NO_VOTE
    if not can_score:
        is_usable = second.has_signal
    is_waiting = (second.is_early or second.calibrating) and not second.advice
    reading.reason = second.advice
    if not second.arrived:
        reading.state, reading.reason = "offline", NO_SAMPLES
        reading.heart_rate = reading.breathing_rate = None
        reading.details = {}
    elif not is_usable and is_waiting:
        reading.state = "calibrating"
    elif not is_usable:
        reading.state, reading.reason = "poor_signal", second.advice or TOO_LITTLE
    elif second.calibrating:
        reading.state = "calibrating"
    else:
        after = next_state(before, reading.concentration, reading.somnolence)
        reading.state = SCORED_STATES[after.shown]
        reading.reason = "; ".join(filter(None, (_caveat(second, has_score, vote), second.advice)))
        return after
    reading.concentration = reading.somnolence = None
    reading.calibrated = False
    return Hysteresis()


def _caveat(second: _Second, has_score: bool, vote: str) -> str:
    """What a lecturer should know of a score before believing it."""
    if not has_score or second.has_eeg:
        return _NO_VOTE.get(vote, "")
    if vote in _NO_BASELINE and second.caveat == HEART_ONLY:
        return f"{HEART_ONLY}; {_NO_BASELINE[vote]}"
    return "; ".join(filter(None, (second.caveat, _NO_VOTE.get(vote))))
