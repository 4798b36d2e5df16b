import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.signals import column, readings_of, signals_of


def breaths(per_minute, rate_hz=25, duration_s=60):
    phase = 2 * np.pi * per_minute / 60 * np.arange(duration_s * rate_hz) / rate_hz
    return np.sin(phase) + 0.15 * np.sin(2 * phase)


def rates(rate_hz=25, **channels):
    return column(readings_of(signals_of(rate_hz, **channels)), "breathing_rate")


def noise(samples):
    return np.random.default_rng(0).normal(size=samples)


@pytest.mark.parametrize("rate_hz", [4, 25, 250])
@pytest.mark.parametrize("per_minute", [6, 14, 40])
def test_steady_breathing_gives_its_rate(per_minute, rate_hz):
    assert rates(rate_hz, Resp=breaths(per_minute, rate_hz))[35:] == pytest.approx(per_minute, abs=0.4)


@settings(max_examples=8, derandomize=True)
@given(st.floats(-6, 6), st.floats(-1000, 1000), st.sampled_from([-1, 1]))
def test_gain_offset_and_polarity_do_not_matter(log_gain, offset, polarity):
    assert rates(Resp=polarity * 10**log_gain * (breaths(13) + offset))[35:] == pytest.approx(13, abs=0.2)


def test_heartbeat_and_drift_in_the_signal_are_not_breaths():
    signal = breaths(10) + 0.25 * breaths(66) + np.linspace(0, 10, 1500)
    assert rates(Resp=signal)[35:] == pytest.approx(10, abs=0.5)


def test_a_change_of_rate_is_complete_after_one_window():
    found = rates(Resp=np.append(breaths(10), breaths(24)))
    assert found[[59, 92]] == pytest.approx([10, 24], abs=0.5)


@pytest.mark.parametrize(
    "signal",
    [noise(12000), np.ones(12000), np.sin(2 * np.pi * 50.1 * np.arange(12000) / 200)],
    ids=["noise", "flat", "hum"],
)
def test_no_breathing_gives_no_rate(signal):
    assert np.isnan(rates(200, Resp=signal)).all()


@pytest.mark.parametrize("gain", [0, 0.01, 1, np.nan])
def test_the_rate_goes_soon_after_the_signal(gain):
    found = rates(Resp=np.append(breaths(15), gain * noise(750)))
    assert np.isfinite(found[59])
    assert np.isnan(found[70:]).all()


def test_the_belt_that_works_is_used():
    assert rates(**{"Resp 1": noise(1500), "Resp 2": breaths(18)})[35:] == pytest.approx(18, abs=0.3)
