"""The readings depend on the samples alone: not on the frames, nor on who else is in the batch."""

from dataclasses import replace
from functools import cache
from itertools import zip_longest

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec import structs

from hibalis.analysis.detector import Column, Detector
from hibalis.analysis.engine import method
from hibalis.analysis.engine.offline import analyse, outputs_of
from hibalis.analysis.engine.pipeline import Pipeline
from hibalis.core.channels import Channel
from hibalis.core.frames import Frame
from hibalis.core.readings import MEASURES, Setup
from hibalis.core.signals import Signals
from tests.support.signals import changed, readings_of, signals_of, simulated


@cache
def awkward():
    """Two sensors, one at a rate that is no whole number, with gaps and NaN."""
    chair = simulated(50)
    samples = chair.runs[0].samples.copy()
    samples[1, 3000:3040] = np.nan
    whole, pulse = Frame(0, 0, samples[:7]), Frame(1, 0, samples[7:, ::3])
    channels = (*chair.channels[:7], Channel("Pulse wave", "ppg", "", 200 / 3, 1))
    runs = [
        whole.between(0, 1130),
        whole.between(1500, 10**6),
        pulse.between(40, 2500),
        pulse.between(2900, 3200),
    ]
    signals = Signals(channels, runs)
    return signals, readings_of(signals)


@settings(max_examples=8)
@given(st.floats(0.03, 9), st.booleans())
def test_however_the_signal_is_cut_and_resent_the_readings_are_the_same(frame_s, twice):
    signals, expected = awkward()
    frames = [copy for frame in signals.frames(frame_s) for copy in [frame] * (1 + twice)]
    assert [
        r for output in outputs_of(signals.channels, frames, Setup()) for r in output.readings
    ] == expected
    assert [reading.time_s for reading in expected] == list(range(1, 51))


def in_one_batch(pipeline, students, joins_at):
    frames = {key: list(signals.frames()) for key, signals in students.items()}
    readings = {key: [] for key in students}
    for tick in range(max(map(len, frames.values())) + max(joins_at.values())):
        for key, own in frames.items():
            if tick == joins_at[key]:
                pipeline.open(key, students[key].channels, Setup())
            if 0 <= tick - joins_at[key] < len(own):
                pipeline.push(key, own[tick - joins_at[key]])
        for key, output in pipeline.step().items():
            readings[key] += output.readings
    return readings


def test_students_in_a_batch_get_the_readings_they_would_get_alone():
    models = ["chair", "headband4", "chair", "chair", "headband1", "chair"]
    students = {n: simulated(36, model, "drifts", seed=n) for n, model in enumerate(models)}
    readings = in_one_batch(Pipeline(), students, {n: 2 * n for n in students})
    assert readings == {n: readings_of(signals) for n, signals in students.items()}


def in_haste(pipeline, students, setups):
    """Two at a time, as the frames of a small class come."""
    outputs = {key: [] for key in students}
    for key, signals in students.items():
        pipeline.open(key, signals.channels, setups.get(key, Setup()))
    for frames in zip_longest(*(signals.frames() for signals in students.values())):
        for key, frame in zip(students, frames, strict=True):
            if frame:
                pipeline.push(key, frame)
            if key % 2:
                for scored, output in pipeline.score().items():
                    outputs[scored].append(output)
    pipeline.complete()
    return {
        key: [
            structs.replace(reading, details=pipeline.layout.unpack(packed))
            for output in own
            for reading, packed in zip(output.readings, output.packed_details, strict=True)
        ]
        for key, own in outputs.items()
    }


@pytest.mark.parametrize("measures", [MEASURES, ("heart",), ("somnolence", "breathing")])
def test_detectors_that_wait_give_the_same_readings(measures):
    students = {n: simulated(42, "headband4" if n == 4 else "chair", "drifts", seed=n) for n in range(6)}
    (run,) = students[2].runs
    with_gaps = [run.between(0, 1000), run.between(1500, 4000), replace(run.between(0, 4000), position=10**6)]
    students[2] = Signals(students[2].channels, with_gaps)
    setups = {n: Setup(measures) for n in students} | {
        1: Setup(measures, calibrate_from_s=5, calibrate_for_s=30)
    }
    expected = {n: list(analyse(signals, setups[n])) for n, signals in students.items()}
    assert in_haste(Pipeline(), students, setups) == expected


def test_a_waiting_detector_that_raises_costs_only_the_culprits_details(monkeypatch):
    good = simulated(12)
    expected = readings_of(good)
    waiting = Detector(brittle, (Column("x", ""),), can_wait=True)
    monkeypatch.setattr(method, "DETECTORS", [*method.DETECTORS, waiting])
    readings = in_haste(Pipeline(contain_failures=True), {0: good, 1: good, 2: spoilt(good), 3: good}, {})
    assert [readings[key] for key in (0, 1, 3)] == [expected] * 3
    assert [r.time_s for r in readings[2] if "mains_hz" not in r.details and "fis1" not in r.details] == [6]


def test_a_student_inherits_nothing_from_the_one_who_left():
    pipeline, first, second = Pipeline(), simulated(35, seed=1), simulated(35, seed=2)
    in_one_batch(pipeline, {"stays": first, "leaves": first}, {"stays": 0, "leaves": 0})
    pipeline.close("leaves")
    assert in_one_batch(pipeline, {"new": second}, {"new": 0})["new"] == readings_of(second)


def brittle(block):
    if (block.raw["eeg"] == 4242).any():
        raise ZeroDivisionError
    return {}


def spoilt(signals):
    return changed(signals, lambda samples, time_s: np.where(time_s == 5.5, 4242, samples))


def test_signal_that_makes_analysis_raise_costs_only_its_own_second(monkeypatch):
    good = simulated(20)
    bad = spoilt(good)
    expected = readings_of(good)
    monkeypatch.setattr(method, "DETECTORS", [*method.DETECTORS, Detector(brittle, (Column("x", ""),))])
    readings = in_one_batch(
        Pipeline(contain_failures=True), {"good": good, "bad": bad}, {"good": 0, "bad": 0}
    )
    assert readings["good"] == expected
    assert [r.time_s for r in readings["bad"] if "analysis failed" in r.reason] == [6]
    assert readings["bad"][-1].concentration is not None


def test_a_short_gap_is_offline_and_a_long_one_costs_nothing():
    signals = simulated(12, "headband1")
    (run,) = signals.runs
    runs = [run, replace(run, position=15 * 512), replace(run, position=10**7 * 512)]
    readings = readings_of(Signals(signals.channels, runs))
    assert [r.time_s for r in readings if r.state == "offline"] == [13, 14, 15]
    assert len(readings) == 39
    assert [r.concentration for r in readings[27:]] == [r.concentration for r in readings[:12]]


@pytest.mark.parametrize("name", ["Fp1", "EOG", "ECG", "PPG", "Resp", "Light"])
@settings(max_examples=6)
@given(st.lists(st.floats(width=32), min_size=1, max_size=12), st.integers(1, 150))
def test_any_numbers_give_a_reading_a_second_with_scores_in_range(name, values, held):
    readings = readings_of(signals_of(100, **{name: np.resize(np.repeat(values, held), 3500)}))
    assert len(readings) == 35
    for reading in readings:
        assert all(
            s is None or 0 <= s <= 100 for s in (reading.concentration, reading.somnolence, reading.quality)
        )
        assert all(isinstance(value, str) or np.isfinite(value) for value in reading.details.values())
