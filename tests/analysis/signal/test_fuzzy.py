import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hibalis.analysis.detectors.muse_bands import MUSE_BANDS
from hibalis.analysis.detectors.ronzhina import BANDS, CLASSIFIERS
from hibalis.analysis.engine.offline import calibrate
from hibalis.analysis.signal.fuzzy import c_means, mamdani, memberships, smoothed
from tests.support.signals import readings_of, signals_of, simulated


def equation_2(x, a, b, c):
    if x <= a or x >= c:
        return 0
    if x <= (a + b) / 2:
        return 2 * ((x - a) / (b - a)) ** 2
    if x <= b:
        return 1 - 2 * ((x - b) / (b - a)) ** 2
    return 1 - 2 * ((x - b) / (c - b)) ** 2 if x <= (b + c) / 2 else 2 * ((c - x) / (c - b)) ** 2


@given(st.floats(-2, 9))
def test_the_middle_membership_is_equation_2_and_the_three_add_up_to_one(x):
    levels = memberships(np.array(x), (1, 2.5, 6))
    assert levels["M"] == pytest.approx(equation_2(x, 1, 2.5, 6), abs=1e-12)
    assert sum(levels.values()) == pytest.approx(1)


def test_c_means_finds_planted_centres():
    values = np.random.default_rng(0).normal([1, 5, 12], 0.4, (200, 3)).ravel()
    assert c_means(values, 3) == pytest.approx([1, 5, 12], abs=0.15)


@given(st.floats(0, 1))
def test_the_centroid_is_that_of_the_clipped_consequents(high):
    axis = np.linspace(0, 1, 2001)
    rising = np.where(axis < 0.5, 2 * axis**2, 1 - 2 * (1 - axis) ** 2)
    shape = np.maximum(np.minimum(1 - rising, 1 - high), np.minimum(rising, high))
    levels = {"alpha2": {"L": np.array(1 - high), "H": np.array(high)}}
    assert mamdani(CLASSIFIERS["fis1"].rules, levels, 2) == pytest.approx(
        axis @ shape / shape.sum(), abs=0.02
    )


def test_the_smoother_answers_unknown_when_windows_disagree():
    recent = np.array([[0, 0, 0, 1], [0, 1, 2, 1], [np.nan, np.nan, np.nan, 2]])
    assert smoothed(recent, 3, 0.6).tolist() == [0, 3, 3]


def sum_of_sines(*states):
    """The paper's simulation: 1 to 20 Hz, 30 s of each state, with the amplitudes of Table 1."""
    loud = {"vigilant": ["beta"], "relaxed": ["alpha"], "somnolent": ["delta", "theta"]}
    time_s, phases = np.arange(30 * 200) / 200, np.random.default_rng(0).random((20, 1))
    pieces = []
    for state in states:
        amplitudes = np.array([14.0] + [2] * 19)
        for low, high in (BANDS[band] for band in loud[state]):
            amplitudes[low - 1 : high] = 4 if state == "vigilant" else 12
        if state == "somnolent":
            amplitudes[6:13] = 1
        pieces.append(amplitudes @ np.sin(2 * np.pi * (np.arange(1, 21)[:, None] * time_s + phases)))
    return signals_of(200, P4=np.concatenate(pieces))


def test_all_four_follow_the_papers_sum_of_sines():
    states = ["vigilant", "relaxed", "somnolent", "relaxed", "vigilant"]
    readings = readings_of(sum_of_sines(*states), baseline=calibrate(sum_of_sines("vigilant", "vigilant")))
    for index, state in enumerate(states):
        for name in CLASSIFIERS:
            wanted = state if name in ("fis3", "fis4") or state == "relaxed" else "not_relaxed"
            said = [reading.details[name] for reading in readings[30 * index + 14 : 30 * index + 30]]
            assert set(said) <= {wanted, "unknown"}, (name, state)
            assert said.count(wanted) >= 8, (name, state)


def test_someone_who_never_dozes_gets_no_somnolent_cluster():
    readings = readings_of(
        simulated(200, script="drifts"), baseline=calibrate(simulated(60, script="drifts"))
    )
    assert np.mean([reading.details["fis3"] == "somnolent" for reading in readings]) < 0.02


def test_muse_shares_add_up_to_one_and_follow_the_loudest_band():
    details = readings_of(simulated(20, script="rests").pick("O1"))[-1].details
    shares = {band: details[f"{band}_relative"] for band in MUSE_BANDS}
    assert sum(shares.values()) == pytest.approx(1, abs=1e-3)
    assert shares["alpha"] > shares["beta"] > shares["gamma"]
