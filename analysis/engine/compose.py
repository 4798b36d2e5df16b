"""Builds readings from the detectors' outputs: the scores, the state and the reasons that a tile shows."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...core import reasons
from ...core.arrays import Array
from ...core.channels import HEART_KINDS
from ...core.readings import SCORED_STATES, Reading
from ...core.reasons import Reason
from ..block import Block
from ..detector import Detector, Outputs
from ..detectors import concentration
from ..detectors.heart import has_heart
from ..detectors.heart_vote import Vote
from ..quality.channels import RECENT_S, advice, age_s, quality_of
from ..quality.faults import Fault
from .method import all_detectors
from .states import Hysteresis, backing_of, next_state

_FAULT_WORDS = [fault.name.lower() for fault in Fault]
_SCORED_KINDS = ("eeg", "band", *HEART_KINDS)

_NO_VOTE: dict[float, Reason] = {Vote.RACING: reasons.HEART_RACING, Vote.MOVING: reasons.WEARER_MOVING}
_NO_BASELINE: dict[float, Reason] = {
    Vote.NO_BASELINE: reasons.NEEDS_BASELINE,
    Vote.SETTLING: reasons.HEART_SETTLING,
}


class _Second(NamedTuple):
    """The facts that decide the state of one reading."""

    arrived: bool
    calibrating: bool
    is_early: bool
    has_signal: bool
    has_eeg: bool
    advice: tuple[Reason, ...]
    vote: float
    """The heart's `Vote`, or NaN."""
    is_headband_only: bool
    """Whether the concentration comes from EEG with no heart behind it. A device with an ECG is no headband."""
    alpha_share: float
    """Alpha power as a share of its baseline, or NaN."""


def ignoring_float_errors() -> np.errstate:
    """Silences NumPy's floating-point warnings, since detectors use NaN on purpose to mean "unknown"."""
    return np.errstate(divide="ignore", invalid="ignore", over="ignore")


def detectors_for(block: Block) -> list[Detector]:
    if not block.montage.banks:
        return []
    return [detector for detector in all_detectors() if detector.applies_to(block)]


def columns_of(block: Block, detectors: Sequence[Detector]) -> Outputs:
    """Runs the detectors on a block and merges their outputs."""
    columns = {"calibrated": np.zeros(block.time_s.shape, bool)}
    for detector in detectors:
        own = dict(detector.run(block))
        columns["calibrated"] |= own.pop("calibrated", False)
        columns |= own
    return columns


def shown(values: Array) -> list[list[float | None]]:
    """Converts rows of scores or rates to a reading's form: rounded to one decimal, with None for NaN."""
    return np.where(np.isfinite(values), values.round(1), np.array(None)).tolist()


def readings_of(block: Block, arrived: Array, columns: Outputs) -> list[list[Reading]]:
    """Returns each student's readings, one a second. Rates and details are filled in later, by `Completer`."""
    if not block.montage.banks:
        return [
            [Reading(t, "poor_signal").because(reasons.NO_SOURCE) for t in own]
            for own in block.time_s.tolist()
        ]
    readings = _with_scores(block, columns)
    seconds = _seconds_of(block, arrived, columns)
    _note_faults(block, arrived, readings)
    can_score = _can_score(block)
    caveat = reasons.BANDS_ONLY if block.has("band") else reasons.HEART_ONLY
    states = list(map(Hysteresis._make, block.recall("state", (3,), -1).astype(int).tolist()))
    for place, (reading, second) in enumerate(zip(readings, seconds, strict=True)):
        student = place // block.seconds
        states[student] = _decide(reading, second, states[student], can_score, caveat)
    block.remember("state", np.array(states))
    return [readings[at : at + block.seconds] for at in range(0, len(readings), block.seconds)]


def _with_scores(block: Block, columns: Outputs) -> list[Reading]:
    """Creates the readings with their scores but no state yet, as one flat list ordered by student."""
    unknown = np.full(block.time_s.shape, np.nan)
    scores = [
        columns.get("concentration", unknown),
        columns.get("somnolence", unknown),
        quality_of(block).percent,
    ]
    rows = zip(
        block.time_s.ravel().tolist(),
        *shown(np.array(scores).reshape(len(scores), -1)),
        columns["calibrated"].ravel().tolist(),
        strict=True,
    )
    return [
        Reading(time_s, "neutral", *scores_and_quality, calibrated=calibrated)
        for time_s, *scores_and_quality, calibrated in rows
    ]


def _seconds_of(block: Block, arrived: Array, columns: Outputs) -> Iterator[_Second]:
    """Yields the facts about each second, in the same order as `_with_scores`."""
    channels, quality = block.montage.analysed, quality_of(block)
    is_source = [channel.kind in _SCORED_KINDS for channel in channels]
    has_eeg = quality.counts_of(block, "eeg").any(axis=1)
    facts = [
        arrived,
        block.calibrating,
        age_s(block) < RECENT_S,
        quality.counts[:, is_source].any(axis=1),
        has_eeg,
    ]
    without_faults = () if any(is_source) else (reasons.NO_SOURCE,)
    advices = [
        advice(channels, tuple(faults)) if any(faults) else without_faults
        for faults in quality.lasting.swapaxes(1, 2).reshape(-1, len(channels)).tolist()
    ]
    votes = columns.get("heart_vote", np.full(arrived.shape, np.nan))
    is_headband_only = has_eeg & (votes != Vote.COUNTS.value) & (not block.has("ecg"))
    sources = [votes, is_headband_only, concentration.alpha_share(block)]
    return map(
        _Second,
        *(fact.ravel().tolist() for fact in facts),
        advices,
        *(fact.ravel().tolist() for fact in sources),
    )


def _note_faults(block: Block, arrived: Array, readings: list[Reading]) -> None:
    channels, faults = block.montage.analysed, quality_of(block).faults * arrived[:, None]
    if not faults.any():
        return
    for student, channel, second in np.argwhere(faults).tolist():
        reading = readings[student * block.seconds + second]
        reading.faults[channels[channel].name] = _FAULT_WORDS[faults[student, channel, second]]


def _can_score(block: Block) -> bool:
    """Tells whether these sensors can give either score, with the measures that are switched on."""
    if block.allows("somnolence") and block.has("eeg"):
        return True
    return block.allows("concentration") and (block.has("eeg") or block.has("band") or has_heart(block))


def _decide(
    reading: Reading, second: _Second, before: Hysteresis, can_score: bool, caveat: Reason
) -> Hysteresis:
    """Sets the reading's state and reasons, and takes away scores that must not be shown.

    `caveat` is the reason to give for a score made without EEG.
    """
    has_score = reading.concentration is not None or reading.somnolence is not None
    # A racing heart gives no score, but its signal is clean, so it must not be shown as poor signal.
    is_usable = has_score or second.vote in _NO_VOTE
    if not can_score:
        is_usable = second.has_signal
    is_waiting = (second.is_early or second.calibrating) and not second.advice
    if not second.arrived:
        reading.state = "offline"
        reading.because(reasons.NO_SAMPLES)
    elif not is_usable and is_waiting:
        reading.state = "calibrating"
    elif not is_usable:
        reading.state = "poor_signal"
        reading.because(*(second.advice or [reasons.TOO_LITTLE_SIGNAL]))
    elif second.calibrating:
        reading.state = "calibrating"
        reading.because(*second.advice)
    else:
        backing = backing_of(
            has_eeg=second.has_eeg,
            heart_counts=second.vote == Vote.COUNTS.value,
            is_headband_only=second.is_headband_only,
            alpha_share=second.alpha_share,
        )
        after = next_state(before, reading.concentration, reading.somnolence, backing)
        reading.state = SCORED_STATES[after.shown]
        reading.because(*_doubts(reading, second, caveat), *second.advice)
        return after
    reading.concentration = reading.somnolence = None
    reading.calibrated = False
    return Hysteresis()


def _doubts(reading: Reading, second: _Second, caveat: Reason) -> list[Reason]:
    """Returns what a lecturer should know about a score before believing it."""
    about_heart = [_NO_VOTE[second.vote]] if second.vote in _NO_VOTE else []
    if reading.concentration is None or reading.state == "drowsy":
        return about_heart
    if second.is_headband_only:
        return [reasons.HEADBAND_ONLY, *about_heart]
    if second.has_eeg:
        return about_heart
    if second.vote in _NO_BASELINE and caveat == reasons.HEART_ONLY:
        return [caveat, _NO_BASELINE[second.vote]]
    return [caveat, *about_heart]
