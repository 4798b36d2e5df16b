from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import odeint

from hibalis.analysis.detectors.iso_pulse import DETECTOR, ageing_index, chaos_features, spectral_features
from hibalis.analysis.signal import chaos
from tests.support.signals import changed, column, readings_of, signals_of, simulated

NAMES = [c.name for c in DETECTOR.columns]


@cache
def pulse():
    chair = simulated(65)
    return chair.pick([c.name for c in chair.channels if c.kind == "ppg"])


def features(signals, **parameters):
    readings = readings_of(signals, parameters=parameters)
    return {name: column(readings, name) for name in NAMES}


def test_equation_2_reads_the_five_waves():
    wave = np.interp(np.arange(53), [0, 12, 20, 26, 31, 38, 52], [0, 2, -1.6, 0.2, -0.6, 0.5, 0])
    assert ageing_index(wave[None]) == pytest.approx([(-1.6 - 0.2 + 0.6 - 0.5) / 2])


def test_equation_2_reads_merged_c_and_d_halfway_from_b_to_e():
    wave = np.interp(np.arange(53), [0, 12, 20, 38, 52], [0, 2, -1.5, 0.5, 0])
    assert ageing_index(wave[None]) == pytest.approx([(-1.5 + 0.5 + 0.5 - 0.5) / 2])


def test_equations_4_to_6_share_out_the_power_of_two_rhythms():
    time_s = np.arange(120) / 4
    intervals_s = 0.5 + 0.02 * np.sin(2 * np.pi * 0.095 * time_s) + 0.01 * np.sin(2 * np.pi * 0.25 * time_s)
    intervals_s[1::2] = np.nan
    assert np.exp(spectral_features(intervals_s[None])[0]) == pytest.approx([0.2, 0.8, 4], rel=0.1)


def test_equation_8_gives_the_exponent_of_the_lorenz_system():
    def flow(state, _):
        x, y, z = state
        return 10 * (y - x), x * (28 - z) - y, x * y - 8 / 3 * z

    trajectory = odeint(flow, [1, 1, 20], np.arange(0, 260, 0.02))[500:]
    assert chaos.largest_lyapunov(trajectory[None], 50, 10) == pytest.approx([0.91], abs=0.15)


@pytest.mark.parametrize("frequency_hz", [1.0, 1.17])
def test_equation_8_gives_a_sine_no_exponent(frequency_hz):
    sine = np.sin(2 * np.pi * frequency_hz * np.arange(420) / 24)
    assert chaos_features(sine[None])[0, 0] == pytest.approx(0, abs=0.1)


def test_equation_9_is_the_log_of_the_number_of_cells_visited_equally():
    corners = np.tile([[0.0, 0], [0, 1], [1, 0], [1, 1]], (5, 1))
    assert chaos.attractor_entropy(np.array([corners, 0 * corners]), 8) == pytest.approx([np.log(4), 0])


def test_a_pulse_gives_all_nine_features_and_they_agree():
    last = {name: values[-1] for name, values in features(pulse()).items()}
    assert np.isfinite(list(last.values())).all()
    assert last["iso_heart_rate"] == pytest.approx(60 / last["iso_peak_interval"], rel=0.01)
    assert last["iso_log_lf_hf"] == pytest.approx(last["iso_log_lf"] - last["iso_log_hf"], abs=0.01)


@settings(max_examples=4, derandomize=True)
@given(st.floats(-4, 4), st.floats(-100, 100), st.sampled_from([-1, 1]))
def test_gain_offset_and_polarity_do_not_matter(log_gain, offset, polarity):
    expected = features(pulse())
    found = features(changed(pulse(), lambda samples, _: polarity * 10**log_gain * (samples + offset)))
    for name in NAMES:
        assert found[name][-5:] == pytest.approx(expected[name][-5:], abs=0.05), name


def test_the_chaos_pair_keeps_its_pace_and_can_be_turned_off():
    exponents = features(pulse(), iso_chaos_every_s=10)["iso_lyapunov"]
    assert (np.flatnonzero(np.diff(np.nan_to_num(exponents))) + 2).tolist() == [20, 30, 40, 50, 60]
    assert np.isnan(features(pulse(), iso_chaos_every_s=0)["iso_lyapunov"]).all()


def test_no_feature_outlasts_the_pulse():
    found = features(changed(pulse(), lambda samples, time_s: np.where(time_s < 40, samples, 0)))
    assert np.isfinite([values[39] for values in found.values()]).all()
    assert np.isnan([values[49:] for values in found.values()]).all()


def test_noise_gives_no_features():
    found = features(signals_of(100, PPG=np.random.default_rng(0).normal(size=6000)))
    assert np.isnan(list(found.values())).all()
