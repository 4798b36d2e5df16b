"""Against the paper's equations, written out as plain loops."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import butter, sosfilt

from hibalis.analysis.detectors import aono_concentration, aono_somnolence
from hibalis.analysis.signal.correlation import cross_correlation
from tests.support.signals import column, readings_of, simulated


def covariance(x, y, k):
    n, mean_x, mean_y = len(x), sum(x) / len(x), sum(y) / len(y)
    return sum((x[t] - mean_x) * (y[t + k] - mean_y) for t in range(max(0, -k), min(n, n - k))) / n


def equation_1(x, y):
    scale = math.sqrt(covariance(x, x, 0) * covariance(y, y, 0))
    return [covariance(x, y, k) / scale for k in range(1 - len(x), len(x))]


def equation_4(data, weight):
    ema = [0.0]
    for value in data:
        ema.append(weight * value + (1 - weight) * ema[-1])
    return ema[1:]


def equation_5(delta, breathing, eta):
    return sum(r**2 - eta for r in equation_1(delta, breathing))


def equation_7(g, zeta):
    magnitude = [abs(value) for value in g]
    return (
        covariance(magnitude, g, 0) ** 2 / (covariance(magnitude, magnitude, 0) * covariance(g, g, 0)) - zeta
    )


def at_20_hz(samples):
    return equation_4(samples, 1 - math.exp(-0.1))[9::10]


def from_zero(signals, name):
    samples = signals.samples(name).astype(float)
    return samples - samples[0]


@given(st.integers(0, 10**6), st.integers(3, 40))
def test_the_fft_gives_the_plain_sums(seed, length):
    x, y = np.random.default_rng(seed).normal(5, 3, (2, length))
    np.testing.assert_allclose(cross_correlation(x, y), equation_1(x, y), atol=1e-9)
    assert aono_concentration.statistic(x, y, 0.01) == pytest.approx(equation_5(x, y, 0.01))


@pytest.mark.parametrize("use_wave", [0, 1])
def test_the_streaming_concentration_detector_is_equation_5(use_wave):
    signals = simulated(45).pick("O1,Breathing")
    delta = sosfilt(butter(2, (1, 4), "bandpass", fs=200, output="sos"), from_zero(signals, "O1"))
    if not use_wave:
        delta = sosfilt(butter(2, 1, fs=200, output="sos"), abs(delta))
    expected = equation_5(at_20_hz(delta)[-600:], at_20_hz(from_zero(signals, "Breathing"))[-600:], 0.002)
    parameters = {"aono_eta": 0.002, "aono_delta_wave": use_wave, "aono_lambda": expected + 0.1}
    readings = readings_of(signals, parameters=parameters)
    assert readings[-1].details["aono_r"] == pytest.approx(expected, abs=1e-3)
    assert readings[-1].details["aono_concentrated"] == 1
    assert np.isnan(column(readings, "aono_r")[:29]).all()


def test_the_streaming_somnolence_detector_is_equation_7():
    signals = simulated(45).pick("EOG vertical")
    eog = at_20_hz(
        sosfilt(butter(2, 0.1, "highpass", fs=200, output="sos"), from_zero(signals, "EOG vertical"))
    )
    smooth = equation_4(eog, 1 - math.exp(-1 / (20 * 0.5)))
    g = [low + (2 * x if abs(x) > 80 else 0) for low, x in zip(smooth, eog, strict=True)]
    last = readings_of(signals, parameters={"aono_tau": 0.5, "aono_kappa": 80})[-1]
    assert last.details["aono_q"] == pytest.approx(equation_7(g[-600:], 0.1), abs=1e-3)


def test_blinks_are_awake_and_rolling_eyes_somnolent():
    time_s = np.arange(600) / 20
    assert aono_somnolence.statistic(200.0 * (time_s % 4 < 0.3), 0.1) > 0
    assert aono_somnolence.statistic(60 * np.sin(2 * np.pi * 0.2 * time_s), 0.1) < 0
