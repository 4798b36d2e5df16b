"""Hibalis under each protocol. Every reading comes from the live pipeline, with the scored person held out."""

from collections.abc import Callable, Iterator
from functools import cache
from itertools import groupby

import numpy as np
from scipy.signal import find_peaks, sosfiltfilt

from benchmarks import datasets
from benchmarks.accuracy.statistics import ByPerson, labelled
from benchmarks.datasets import FIRST_SCORED_S, STAGE_S
from benchmarks.fit import baseline_of, fit
from hibalis.analysis.detectors.weights import using
from hibalis.analysis.engine.offline import analyse
from hibalis.analysis.filters import butterworth
from hibalis.analysis.signal.correlation import INTERVAL_S
from hibalis.core.arrays import Array
from hibalis.core.channels import Channel
from hibalis.core.frames import Frame
from hibalis.core.readings import BASELINE_S, SCORED_STATES, Reading, Setup
from hibalis.core.signals import Signals

SUSTAINED_S = 60
"""Sleep is sustained once this long has passed with no waking stage."""

Runs = dict[str, list[tuple[list[Reading], bool]]]
Score = Callable[[Reading], float | str | None]

_fit_without = cache(fit)


def values(readings: list[Reading], score: Score) -> Array:
    return np.array([score(reading) for reading in readings], float)


def rest_and_task(
    dataset: str, channels: str | None = None, *, baseline_s: int = BASELINE_S, tense: bool = False
) -> Runs:
    """A `baseline_s` of 0 is none. With `tense`, a tense brow is added to all but the baseline."""
    return _rest_and_task(dataset, channels, baseline_s, tense)


@cache
def _rest_and_task(dataset: str, channels: str | None, baseline_s: int, tense: bool) -> Runs:
    runs = {}
    for person in datasets.rest_and_task(dataset, channels):
        pieces = person.pieces
        if tense:
            pieces = [(datasets.with_a_tense_brow(piece), False) for piece, is_task in pieces if not is_task]
        with using(_fit_without((dataset, person.name))):
            setup = Setup(baseline=baseline_of(person.baseline.between(0, baseline_s)))
            runs[person.name] = [(_scored_part(piece, setup), is_task) for piece, is_task in pieces]
    return runs


def _scored_part(signals: Signals, setup: Setup) -> list[Reading]:
    return list(analyse(signals, setup))[FIRST_SCORED_S - 1 :]


@cache
def _activities(dataset: str, baseline_s: int) -> dict[str, list[tuple[list[Reading], str]]]:
    sittings = datasets.open_and_closed_eyes() if dataset == "muse_eyes" else datasets.sittings_of(dataset)
    runs = {}
    for sitting in sittings:
        setup = Setup(baseline=baseline_of(sitting.baseline.between(0, baseline_s)))
        own = [(_scored_part(signals, setup), activity) for activity, signals in sitting.activities]
        runs.setdefault(sitting.person, []).extend(own)
    return runs


def contrast(dataset: str, against: str = "rest", of: str = "task", *, baseline_s: int = BASELINE_S) -> Runs:
    """Two activities of a set that nothing was fitted to; True for the second."""
    return {
        person: [(readings, activity == of) for readings, activity in own if activity in (against, of)]
        for person, own in _activities(dataset, baseline_s).items()
    }


def first_minute(runs: Runs) -> Runs:
    seconds = 60 - FIRST_SCORED_S + 1
    return {person: [(readings[:seconds], label) for readings, label in own] for person, own in runs.items()}


def joined(*several: Runs) -> Runs:
    return {f"{number} {person}": own for number, runs in enumerate(several) for person, own in runs.items()}


def with_ecg_breathing() -> Runs:
    """eegmat has no belt. The height of each R wave follows the breath, and stands in for one."""

    def readings(piece: Signals) -> list[Reading]:
        ecg, rate_hz = piece.samples("ECG ECG"), piece.channels[0].rate_hz
        height = np.abs(sosfiltfilt(butterworth(rate_hz, 5, 30), ecg))
        beats, _ = find_peaks(height, height=np.quantile(height, 0.995) / 2, distance=0.4 * rate_hz)
        rows = [piece.samples("EEG O1"), np.interp(np.arange(len(ecg)), beats, height[beats])]
        channels = (Channel("O1", "eeg", "uV", rate_hz), Channel("Breathing", "resp", "", rate_hz))
        return list(analyse(Signals(channels, [Frame(0, 0, np.array(rows, np.float32))])))[INTERVAL_S - 1 :]

    return {
        p.name: [(readings(piece), task) for piece, task in p.pieces]
        for p in datasets.rest_and_task("eegmat")
    }


@cache
def tired_and_awake() -> Runs:
    runs: Runs = {}
    for name, signals in datasets.files_of("fatwake"):
        person, _, feeling = name.partition("_")
        runs.setdefault(person, []).append(
            (list(analyse(signals))[FIRST_SCORED_S - 1 :], feeling == "fatigued")
        )
    return runs


def scores(runs: Runs, score: Score, missing: float | None = None) -> ByPerson:
    return {
        person: np.vstack(
            [labelled(label, values(readings, score), missing=missing) for readings, label in own]
        )
        for person, own in runs.items()
    }


def shares(runs: Runs, test: Callable[[Reading], bool], only: bool | None = None) -> ByPerson:
    return {
        person: np.array([test(r) for readings, label in own if only in (None, label) for r in readings])
        for person, own in runs.items()
    }


def is_scored(reading: Reading) -> bool:
    return reading.state in SCORED_STATES


def is_concentrating(reading: Reading) -> bool:
    return reading.state == "concentrating"


def is_relaxed(reading: Reading) -> bool:
    return reading.state == "relaxed"


def is_drowsy(reading: Reading) -> bool:
    return reading.state == "drowsy"


@cache
def sleep(*, all_channels: bool = False) -> dict[str, tuple[list[Reading], Array]]:
    return {
        name: (list(analyse(signals if all_channels else datasets.central(signals))), stages)
        for name, signals, stages in datasets.sleepers()
        if not all_channels or len(signals.channels) > 1
    }


def against_waking(
    stages: Array, at_stage_ends: Array, asleep: tuple[str, ...], missing: float | None
) -> Array:
    kept = np.isin(stages, ("W", *asleep))
    return labelled(stages[kept] != "W", at_stage_ends[: len(stages)][kept], missing=missing)


def sleep_scores(
    score: Score,
    asleep: tuple[str, ...] = ("S1", "S2"),
    missing: float | None = None,
    *,
    all_channels: bool = False,
) -> ByPerson:
    return {
        name: against_waking(stages, values(readings, score)[STAGE_S - 1 :: STAGE_S], asleep, missing)
        for name, (readings, stages) in sleep(all_channels=all_channels).items()
    }


def _onsets(stages: Array) -> Iterator[tuple[int, int]]:
    """The start and end, in seconds, of each sustained sleep that follows waking."""
    start = 0
    for is_awake, run in groupby(stages == "W"):
        end = start + STAGE_S * len(list(run))
        if start and not is_awake and end - start >= SUSTAINED_S:
            yield start, end
        start = end


def delays_to_drowsy() -> ByPerson:
    """Sleep that is never shown counts with its whole length."""
    return {
        name: np.array(
            [
                next((r.time_s for r in readings[start - 1 : end] if is_drowsy(r)), end) - start
                for start, end in _onsets(stages)
            ]
        )
        for name, (readings, stages) in sleep().items()
    }


@cache
def whole_files(dataset: str) -> dict[str, list[Reading]]:
    return {
        name: list(analyse(signals))[FIRST_SCORED_S - 1 :] for name, signals in datasets.files_of(dataset)
    }


@cache
def after_a_baseline(dataset: str) -> Runs:
    """Whole files, calibrated on their own first minute."""
    runs = {}
    for name, signals in datasets.files_of(dataset):
        setup = Setup(baseline=baseline_of(signals.between(0, BASELINE_S)))
        runs[name] = [(_scored_part(signals.between(BASELINE_S, np.inf), setup), False)]
    return runs


def file_shares(dataset: str, test: Callable[[Reading], bool]) -> ByPerson:
    return {name: np.array(list(map(test, readings))) for name, readings in whole_files(dataset).items()}
