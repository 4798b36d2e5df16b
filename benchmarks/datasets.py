"""The public recordings, cut as the protocols in docs/methods/accuracy.md say."""

import csv
import os
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hibalis.core.arrays import Array
from hibalis.core.readings import BASELINE_S
from hibalis.core.signals import Signals
from hibalis.ingest.files import read_file

RECORDINGS = Path(os.environ.get("HIBALIS_RECORDINGS") or Path(__file__).parents[2] / "shared" / "recordings")
CHAIR = "EEG Fp1,EEG Fp2,EEG O1,ECG ECG"
HEADBAND = "EEG Fp1"
FIRST_SCORED_S = 10
STAGE_S = 5


class Person(NamedTuple):
    name: str
    baseline: Signals
    pieces: list[tuple[Signals, bool]]
    """Each is analysed as a recording of its own; True for the task."""


read = cache(read_file)


def rest_and_task(dataset: str, channels: str | None = None) -> Iterator[Person]:
    """The first minute of rest is the baseline; what remains of it is cut into whole minutes."""
    for rest_file in sorted((RECORDINGS / dataset).glob("*_rest.*")):
        rest, task = read(rest_file), read(rest_file.with_name(rest_file.name.replace("rest", "task")))
        if channels:
            rest, task = rest.pick(channels), task.pick(channels)
        starts = range(BASELINE_S, int(rest.duration_s) - 59, 60)
        pieces = [(rest.between(start, start + 60), False) for start in starts]
        yield Person(rest_file.name.partition("_")[0], rest.between(0, BASELINE_S), [*pieces, (task, True)])


class Sitting(NamedTuple):
    person: str
    baseline: Signals
    activities: list[tuple[str, Signals]]


def sittings_of(dataset: str) -> Iterator[Sitting]:
    """For sets with a `_baseline` file: each other file of that name is an activity."""
    for file in sorted((RECORDINGS / dataset).glob("*_baseline.edf")):
        stem = file.stem.removesuffix("baseline")
        others = [other for other in sorted(file.parent.glob(f"{stem}*")) if other != file]
        activities = [(other.stem.removeprefix(stem).lstrip("0123456789_"), read(other)) for other in others]
        yield Sitting(stem.partition("_")[0], read(file), activities)


def open_and_closed_eyes() -> Iterator[Sitting]:
    """The first minute with open eyes is the baseline."""
    for file in sorted((RECORDINGS / "muse_eyes").glob("*_open.csv")):
        person, eyes_open = file.stem.removesuffix("_open"), read(file)
        eyes_closed = read(file.with_name(f"{person}_closed.csv"))
        activities = [("open", eyes_open.between(BASELINE_S, np.inf)), ("closed", eyes_closed)]
        yield Sitting(person, eyes_open.between(0, BASELINE_S), activities)


def with_a_tense_brow(signals: Signals, *, rms_uv: float = 4, low_hz: float = 20) -> Signals:
    """Noise that is flat from `low_hz` to 100 Hz, on every channel."""
    (run,) = signals.runs
    count = run.samples.shape[1]
    spectrum = np.fft.rfft(np.random.default_rng(0).normal(size=run.samples.shape))
    hz = np.fft.rfftfreq(count, 1 / signals.channels[0].rate_hz)
    noise = np.fft.irfft(spectrum * ((hz >= low_hz) & (hz <= 100)), count)
    samples = (run.samples + rms_uv * noise / noise.std()).astype(np.float32)
    return replace(signals, runs=[replace(run, samples=samples)])


def sleepers() -> Iterator[tuple[str, Signals, Array]]:
    """Each with all their channels, and the stage of every 5 s."""
    for file in sorted((RECORDINGS / "dreams").glob("*.edf")):
        with file.with_name(f"{file.stem}_stages.csv").open() as table:
            yield file.stem, read(file), np.array([row["stage"] for row in csv.DictReader(table)])


def central(signals: Signals) -> Signals:
    return signals.pick([next(c.name for c in signals.channels if c.site in ("cz", "c3"))])


def files_of(dataset: str, pattern: str = "*") -> Iterator[tuple[str, Signals]]:
    for file in sorted((RECORDINGS / dataset).glob(pattern)):
        yield file.stem, read(file)
