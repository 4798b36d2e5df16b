import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.accuracy.rates import hit_rates
from hibalis.ingest.files import read_file
from tests.support.recordings import recording
from tests.support.signals import column, readings_of, signals_of, simulated

# Each wave of a beat: its time and width in seconds, and its height.
WAVES = {
    "ECG": [(-0.16, 0.025, 0.1), (0, 0.012, 1), (0.03, 0.01, -0.2), (0.24, 0.05, 0.3)],
    "PPG": [(0, 0.06, 1), (0.12, 0.08, 0.5), (0.3, 0.1, 0.35)],
}


def beating(name, intervals_s, rate_hz=200, duration_s=40):
    beats_s = np.cumsum(np.resize(intervals_s, 4 * duration_s))
    since_s = np.arange(duration_s * rate_hz)[:, None] / rate_hz - beats_s[beats_s < duration_s + 1]
    return sum(
        height * np.exp(-0.5 * np.minimum(((since_s - at_s) / width_s) ** 2, 100)).sum(axis=1)
        for at_s, width_s, height in WAVES[name]
    )


def rates(rate_hz=200, **channels):
    return column(readings_of(signals_of(rate_hz, **channels)), "heart_rate")


def noise(samples):
    return np.random.default_rng(0).normal(size=samples)


@pytest.mark.parametrize("per_minute", [42, 75, 150])
@pytest.mark.parametrize(("name", "rate_hz"), [("ECG", 50), ("ECG", 512), ("PPG", 20), ("PPG", 135)])
def test_a_steady_beat_gives_its_rate(name, rate_hz, per_minute):
    found = rates(rate_hz, **{name: beating(name, 60 / per_minute, rate_hz)})
    assert found[9:] == pytest.approx(per_minute, abs=1)


@pytest.mark.parametrize("name", WAVES)
def test_the_rate_appears_within_six_seconds(name):
    assert rates(**{name: beating(name, 0.8, duration_s=6)})[-1] == pytest.approx(75, abs=1)


@pytest.mark.parametrize("name", WAVES)
def test_intervals_that_alternate_by_60_ms_have_that_rmssd_and_half_of_it_as_sdnn(name):
    readings = readings_of(signals_of(200, **{name: beating(name, [0.8, 0.86])}))
    assert column(readings, "hrv_rmssd")[-1] == pytest.approx(60, abs=3)
    assert column(readings, "hrv_sdnn")[-1] == pytest.approx(30, abs=2)


@pytest.mark.parametrize("name", WAVES)
def test_every_fourth_beat_unseen_does_not_halve_the_rate(name):
    assert rates(**{name: beating(name, [0.8, 0.8, 1.6], duration_s=60)})[40:] == pytest.approx(75, abs=1)


def test_a_missed_beat_moves_neither_rate_nor_variability():
    readings = readings_of(signals_of(200, ECG=beating("ECG", [0.8] * 25 + [1.6])))
    assert column(readings, "heart_rate")[-1] == pytest.approx(75, abs=0.2)
    assert column(readings, "hrv_rmssd")[-1] < 6


@pytest.mark.parametrize("name", WAVES)
@settings(max_examples=6, derandomize=True)
@given(st.floats(-6, 6), st.floats(-1000, 1000), st.sampled_from([-1, 1]))
def test_gain_offset_and_polarity_do_not_matter(name, log_gain, offset, polarity):
    signal = polarity * 10**log_gain * (beating(name, 0.9, duration_s=15) + offset)
    assert rates(**{name: signal})[7:] == pytest.approx(60 / 0.9, abs=1)


@pytest.mark.parametrize("name", WAVES)
@pytest.mark.parametrize("signal", ["noise", "flat", 50, 60, 49.9])
def test_no_heart_gives_no_rate(name, signal):
    time_s = np.arange(60 * 200) / 200
    if isinstance(signal, str):
        samples = noise(len(time_s)) * (signal == "noise")
    else:
        samples = np.sin(2 * np.pi * signal * time_s)
    assert np.isnan(rates(**{name: samples})).all()


@pytest.mark.parametrize("name", WAVES)
@pytest.mark.parametrize("gain", [0, 1, np.nan])
def test_the_rate_goes_soon_after_the_signal(name, gain):
    found = rates(**{name: np.append(beating(name, 0.8, duration_s=20), gain * noise(4000))})
    assert np.isfinite(found[19])
    assert np.isnan(found[28:]).all()


def test_the_pulse_wave_stands_in_only_while_the_ecg_is_bad():
    ecg = beating("ECG", 1.0)
    ecg[20 * 200 :] = 0
    found = rates(ECG=ecg, PPG=beating("PPG", 0.75))
    assert found[[19, 39]] == pytest.approx([60, 80], abs=0.5)
    assert np.isfinite(found[6:]).all()


def test_the_channel_with_a_pulse_is_found_among_others():
    channels = {"PPG 1": noise(8000), "PPG 2": beating("PPG", 0.75), "PPG 3": np.zeros(8000)}
    assert rates(**channels)[9:] == pytest.approx(80, abs=0.5)


def test_both_sensors_of_the_simulated_chair_agree():
    chair = simulated(45)
    ecg, ppg = (
        column(readings_of(chair.pick([c.name for c in chair.channels if c.kind == kind])), "heart_rate")
        for kind in ("ecg", "ppg")
    )
    assert ecg[15:] == pytest.approx(ppg[15:], abs=1.5)


def test_accuracy_floors_on_marsh():
    hits = hit_rates(recording("marsh").parent)
    shares = {kind: np.concatenate(list(people.values())).mean() for kind, people in hits.items()}
    assert shares["ecg"] >= 0.99
    assert shares["ppg"] >= 0.97
    assert shares["resp"] >= 0.94


def test_a_real_ecg_at_50_hz_gives_a_rate_throughout():
    ecg = read_file(recording("dreams/3.edf")).pick("ECG").between(0, 300)
    found = column(readings_of(ecg), "heart_rate")[10:]
    assert ((found > 50) & (found < 100)).mean() > 0.97
