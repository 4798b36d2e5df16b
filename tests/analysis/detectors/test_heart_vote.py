"""When the heart rate may speak of concentration."""

import numpy as np
import pytest

from hibalis.analysis.engine.explain import explain
from hibalis.analysis.engine.offline import calibrate, outputs_of
from hibalis.core.channels import Channel
from hibalis.core.frames import Frame
from hibalis.core.readings import Baseline, Setup
from hibalis.core.signals import Signals
from tests.support.signals import readings_of, signals_of, simulated

RATE_HZ = 200


def ecg(*course):
    """`course` is pairs of a time and the rate then."""
    times_s, rates = zip(*course, strict=True)
    time_s = np.arange(times_s[-1] * RATE_HZ) / RATE_HZ
    rate = np.interp(time_s, times_s, rates)
    since_beat_s = (np.cumsum(rate / 60 / RATE_HZ) % 1 - 0.5) * 60 / rate
    return 900 * np.exp(-0.5 * (since_beat_s / 0.012) ** 2) + np.random.default_rng(0).normal(
        0, 8, len(time_s)
    )


def heart(*course):
    return signals_of(RATE_HZ, ECG=ecg(*course))


@pytest.fixture(scope="module")
def rest():
    return calibrate(heart((0, 70), (60, 70)))


def states(readings):
    return {reading.state for reading in readings[10:]}


def test_a_rise_as_at_work_counts_and_is_called_the_weaker_claim(rest):
    readings = readings_of(heart((0, 77), (40, 77)), baseline=rest)
    assert states(readings) == {"concentrating"}
    assert readings[-1].is_heart_only


def test_someone_who_ran_up_the_stairs_is_not_concentrating_at_any_time_of_the_recovery(rest):
    readings = readings_of(
        heart((0, 135), (60, 100), (150, 80), (220, 71), (300, 71), (320, 78), (400, 78)), baseline=rest
    )
    assert "concentrating" not in states(readings[:300])
    assert (readings[30].state, readings[30].concentration) == ("neutral", None)
    assert "racing" in readings[30].reason
    assert "racing" in explain(readings[120])[0]
    assert readings[-1].state == "concentrating"


def test_beside_a_racing_heart_the_eeg_decides_alone():
    def chair(script, rate):
        eeg = simulated(60, script=script)
        return signals_of(RATE_HZ, O1=eeg.samples("O1"), ECG=ecg((0, rate), (60, rate)))

    baseline = calibrate(chair("rests", 70))
    for script in ("rests", "concentrates"):
        last = readings_of(chair(script, 120), baseline=baseline)[-1]
        assert (
            last.concentration
            == readings_of(chair(script, 120).pick("O1"), baseline=baseline)[-1].concentration
        )
        assert "racing" in last.reason


@pytest.mark.parametrize("rate", [50, 75, 105, 130])
def test_without_a_baseline_no_rate_gives_a_word(rate):
    readings = readings_of(heart((0, rate), (30, rate)))
    assert states(readings) == {"neutral"}
    assert ("racing" if rate > 110 else "baseline") in readings[-1].reason


@pytest.mark.parametrize(
    "course", [((0, 95), (60, 76)), ((0, 115), (60, 106))], ids=["falling", "still fast"]
)
def test_a_heart_that_is_still_settling_gives_no_baseline(course):
    baseline = calibrate(heart(*course))
    last = readings_of(heart((0, 80), (20, 80)), baseline=baseline)[-1]
    assert (baseline.has_heart, last.calibrated, last.state) == (False, False, "neutral")
    assert "settling" in last.reason


def test_a_guided_baseline_holds_nothing_of_the_beats_before_it():
    signals = heart((0, 100), (38, 100), (40, 70), (110, 70))
    outputs = outputs_of(signals.channels, signals.frames(), Setup(calibrate_from_s=45))
    (baseline,) = (output.baseline for output in outputs if output.baseline)
    assert np.exp(baseline.features["heart_rate/top"]) == pytest.approx(70, abs=1)


def test_a_baseline_of_the_first_method_still_serves_and_another_day_keeps_only_its_eeg():
    old = Baseline({"heart_rate": float(np.log(70)), "O1/alpha": 1.0})
    assert states(readings_of(heart((0, 79), (30, 79)), baseline=old)) == {"concentrating"}
    assert old.for_another_sitting().features == {"O1/alpha": 1.0}


@pytest.mark.parametrize(("unit", "one_g"), [("g", 1), ("m/s^2", 9.81), ("", 16384)])
@pytest.mark.parametrize(
    ("swing_g", "state"), [(0.01, "concentrating"), (0.25, "neutral")], ids=["seated", "walking"]
)
def test_an_accelerometer_tells_walking_from_work(rest, unit, one_g, swing_g, state):
    beating, time_s = heart((0, 79), (30, 79)), np.arange(30 * 50) / 50
    axes = one_g * np.array(
        [0 * time_s, 0 * time_s, 1 + swing_g * np.sin(2 * np.pi * 1.8 * time_s)], np.float32
    )
    channels = (*beating.channels, *(Channel(f"Accel {axis}", "other", unit, 50, 1) for axis in "XYZ"))
    readings = readings_of(Signals(channels, [*beating.runs, Frame(1, 0, axes)]), baseline=rest)
    assert states(readings) == {state}
    assert ("on the move" in readings[-1].reason) == (state == "neutral")
