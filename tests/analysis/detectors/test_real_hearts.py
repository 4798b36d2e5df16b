"""Hearts and lungs that are not metronomes. The shared field inputs are single cases of these kinds."""

import numpy as np
import pytest
from scipy.signal import butter, sosfilt

from hibalis.analysis.engine.offline import outputs_of
from hibalis.core.readings import Setup
from hibalis.ingest.files import read_file
from tests.support.recordings import recording
from tests.support.signals import column, readings_of, signals_of, strap

DURATION_S = 70
USUAL_S = 0.85
NORMAL = [(-0.16, 0.025, 0.1), (0, 0.012, 1), (0.03, 0.01, -0.2), (0.24, 0.05, 0.3)]
VENTRICULAR = [(0, 0.03, -1.3), (0.06, 0.03, 0.5), (0.27, 0.06, 0.5)]
WIDE = [(0, 0.04, -1), (0.27, 0.07, 0.4)]


def pulse(size=1.0, second=0.3, after_s=0.28):
    return [(0, 0.06, size), (0.1, 0.07, 0.4 * size), (after_s, 0.07, second * size)]


def wave(beats, rate_hz):
    """`beats` repeat: each is the interval before it, and its waves."""
    time_s, at_s = np.arange(DURATION_S * rate_hz) / rate_hz, 0
    samples = np.random.default_rng(0).normal(0, 0.008, len(time_s))
    while at_s < DURATION_S:
        for interval_s, waves in beats:
            at_s += interval_s
            for after_s, width_s, height in waves:
                samples += height * np.exp(-0.5 * np.minimum(((time_s - at_s - after_s) / width_s) ** 2, 100))
    return samples


def ectopy(every, early, normal, other):
    return [*[(USUAL_S, normal)] * (every - 2), (early * USUAL_S, other), ((2 - early) * USUAL_S, normal)]


def check_rate(name, beats, per_minute, rate_hz=200):
    readings = readings_of(signals_of(rate_hz, **{name: wave(beats, rate_hz)}))[38:]
    assert np.mean(np.abs(column(readings, "heart_rate") - per_minute) <= 3) > 0.9
    assert not any("contact" in reading.reason for reading in readings)
    return readings


@pytest.mark.parametrize("every", [2, 3, 4, 9])
@pytest.mark.parametrize("early", [0.5, 0.62, 0.78])
@pytest.mark.parametrize("shape", [NORMAL, VENTRICULAR], ids=["atrial", "ventricular"])
def test_early_beats_in_an_ecg_count_in_the_rate_and_not_in_variability(every, early, shape):
    readings = check_rate("ECG", ectopy(every, early, NORMAL, shape), 60 / USUAL_S)
    variability = column(readings, "hrv_rmssd")
    if every >= 4:
        assert (variability <= 15).all()
    else:  # No two normal intervals follow one another, so there is no successive difference.
        assert np.isnan(variability).all()


@pytest.mark.parametrize("every", [2, 3, 4, 9])
@pytest.mark.parametrize(("early", "size"), [(0.62, 0.8), (0.7, 0.6), (0.78, 0.9)])
def test_early_weak_pulses_count_in_the_rate(every, early, size):
    check_rate("PPG", ectopy(every, early, pulse(), pulse(size)), 60 / USUAL_S, rate_hz=100)


@pytest.mark.parametrize(
    ("name", "beat", "weak"), [("ECG", NORMAL, [(0, 0.012, 0.45)]), ("PPG", pulse(), pulse(0.5))]
)
def test_beats_that_are_weak_by_turns_all_count(name, beat, weak):
    check_rate(name, [(USUAL_S, beat), (USUAL_S, weak)], 60 / USUAL_S)


@pytest.mark.parametrize("per_minute", [50, 66, 85])
@pytest.mark.parametrize(("second", "after_s"), [(0.6, 0.3), (0.8, 0.34), (0.75, 0.42)])
def test_a_pulses_second_hump_is_no_beat(per_minute, second, after_s):
    check_rate("PPG", [(60 / per_minute, pulse(1, second, after_s))], per_minute, rate_hz=64)


def test_a_pulses_second_hump_is_no_beat_in_noise():
    samples = wave([(1.2, pulse(1, 0.7, 0.36))], 100) + np.random.default_rng(1).normal(0, 0.2, 7000)
    rates = column(readings_of(signals_of(100, PPG=samples)), "heart_rate")[20:]
    assert np.mean(np.abs(rates - 50) <= 3) > 0.9


@pytest.mark.parametrize("seed", range(10))
def test_a_late_wide_second_hump_in_noise_is_no_beat(seed):
    random = np.random.default_rng(seed)
    per_minute, after_s, width_s, size = random.uniform([42, 0.33, 0.08, 0.3], [60, 0.42, 0.13, 0.75])
    samples = wave([(60 / per_minute, [(0, 0.07, 1), (after_s, width_s, size)])], 25)
    samples += random.normal(0, random.uniform(0, 0.06), len(samples))
    rates = column(readings_of(signals_of(25, PPG=samples)), "heart_rate")[38:]
    assert rates == pytest.approx(per_minute, abs=3)


@pytest.mark.parametrize("seed", range(10))
def test_smooth_noise_is_no_pulse(seed):
    noise = np.random.default_rng(seed).normal(size=15_000)
    for samples in (np.cumsum(noise), sosfilt(butter(2, 4, fs=50, output="sos"), noise)):
        assert np.isnan(column(readings_of(signals_of(50, PPG=samples)), "heart_rate")).all()


# The intervals of each rhythm, as shares of a normal one.
RHYTHMS = {
    "bigeminy": [0.62, 1.38],
    "trigeminy": [1, 0.62, 1.38],
    "couplets": [1, 0.62, 0.62, 1.76],
    "couplets alone": [0.62, 0.62, 1.76],
    "couplets with a short pause": [1, 1, 1, 0.65, 0.65, 1.2],
    "triplets": [1, 1, 0.65, 0.65, 0.65, 2.05],
}


def rhythm(name, per_minute, normal=None, early=None):
    shares = np.array(RHYTHMS[name])
    return [(share / shares.mean() * 60 / per_minute, early if share < 1 else normal) for share in shares]


@pytest.mark.parametrize("per_minute", [52, 67, 92])
@pytest.mark.parametrize("name", RHYTHMS)
def test_runs_of_early_beats_count_in_a_straps_rate(name, per_minute):
    intervals_ms = np.resize([1000 * interval_s for interval_s, _ in rhythm(name, per_minute)], per_minute)
    assert column(readings_of(strap(intervals_ms)), "heart_rate")[38:] == pytest.approx(per_minute, abs=3)


@pytest.mark.parametrize("per_minute", [52, 67, 92])
@pytest.mark.parametrize("name", RHYTHMS)
def test_runs_of_early_beats_count_in_a_waves_rate(name, per_minute):
    check_rate("ECG", rhythm(name, per_minute, NORMAL, VENTRICULAR), per_minute, rate_hz=100)
    check_rate("PPG", rhythm(name, per_minute, pulse(), pulse(0.6)), per_minute, rate_hz=50)


@pytest.mark.parametrize("per_minute", [67, 92])
@pytest.mark.parametrize(("name", "beat", "weak"), [("ECG", NORMAL, WIDE), ("PPG", pulse(), pulse(0.35))])
def test_trigeminy_with_faint_early_beats_has_its_rate(name, beat, weak, per_minute):
    check_rate(name, rhythm("trigeminy", per_minute, beat, weak), per_minute, rate_hz=100)


@pytest.mark.parametrize(
    ("size", "per_minute"), [(0.25, 52), (0.25, 90), (0.35, 67), (0.35, 100), (0.45, 120)]
)
def test_faint_alternate_pulses_count(size, per_minute):
    check_rate("PPG", [(60 / per_minute, pulse()), (60 / per_minute, pulse(size))], per_minute, rate_hz=50)


@pytest.mark.parametrize(("size", "per_minute"), [(0.08, 56), (0.12, 60), (0.15, 72), (0.12, 90)])
def test_alternate_beats_under_a_fifth_of_their_neighbours_count_in_an_ecg(size, per_minute):
    faint = [(after_s, width_s, size * height) for after_s, width_s, height in NORMAL]
    check_rate("ECG", [(60 / per_minute, NORMAL), (60 / per_minute, faint)], per_minute)


def check_right_or_none(signals, per_minute):
    rates = column(readings_of(signals), "heart_rate")[38:]
    assert np.mean(np.abs(rates - per_minute) > 4) < 0.1


@pytest.mark.parametrize(("size", "per_minute"), [(0.08, 56), (0.12, 60), (0.15, 72), (0.18, 80)])
def test_alternate_pulses_under_a_fifth_of_their_neighbours_do_not_halve_the_rate(size, per_minute):
    beats = [(60 / per_minute, pulse()), (60 / per_minute, pulse(size))]
    check_right_or_none(signals_of(100, PPG=wave(beats, 100)), per_minute)


@pytest.mark.parametrize("seed", range(12))
def test_any_run_of_early_beats_has_the_right_rate_or_none(seed):
    random = np.random.default_rng(seed)
    normal, run, early = random.integers(0, 4), random.integers(1, 6), random.uniform(0.6, 0.75)
    shares = np.array([*[1] * normal, *[early] * run, random.uniform(1.3, 1.8)])
    per_minute, size = random.uniform(55, 92), random.uniform(0.45, 0.9)
    intervals_s = shares / shares.mean() * 60 / per_minute
    check_right_or_none(strap(np.resize(1000 * intervals_s, round(per_minute))), per_minute)
    for name, usual, other in (("ECG", NORMAL, VENTRICULAR), ("PPG", pulse(), pulse(size))):
        beats = [
            (own_s, other if share < 1 else usual) for own_s, share in zip(intervals_s, shares, strict=True)
        ]
        check_right_or_none(signals_of(100, **{name: wave(beats, 100)}), per_minute)


@pytest.mark.parametrize("name", ["trigeminy", "couplets", "couplets with a short pause"])
def test_small_early_beats_in_a_fast_ecg_count(name):
    small = [(after_s, width_s, 0.12 * height) for after_s, width_s, height in NORMAL]
    check_rate("ECG", rhythm(name, 95, NORMAL, small), 95, rate_hz=100)


@pytest.mark.parametrize(
    ("per_minute", "after_s", "height"), [(56, 0.39, 0.33), (50, 0.42, 0.4), (45, 0.38, 0.7)]
)
def test_a_late_narrow_t_wave_is_no_beat(per_minute, after_s, height):
    check_rate("ECG", [(60 / per_minute, [*NORMAL[:3], (after_s, 0.04, height)])], per_minute)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("seed", range(8))
def test_a_pulse_with_early_beats_has_the_right_rate_or_none_either_way_up(seed, sign):
    random = np.random.default_rng(seed)
    per_minute, size, second = random.uniform([45, 0.35, 0.15], [85, 0.9, 0.45])
    name = list(RHYTHMS)[seed % len(RHYTHMS)]
    beats = rhythm(name, per_minute, pulse(1, second), pulse(size, second))
    check_right_or_none(signals_of(64, PPG=sign * wave(beats, 64)), per_minute)


@pytest.mark.parametrize(("size", "per_minute"), [(0.2, 97), (0.24, 100), (0.28, 99), (0.42, 94)])
def test_a_faint_wave_that_recurs_does_not_halve_a_fast_pulse(size, per_minute):
    beats = [(60 / per_minute, pulse(1, 0.4, 0.32)), (60 / per_minute, pulse(size, 0.4, 0.32))]
    check_right_or_none(signals_of(64, PPG=wave(beats, 64)), per_minute)


def test_recurring_beats_are_found_alike_however_the_signal_is_cut():
    signals = signals_of(50, PPG=wave(rhythm("couplets", 92, pulse(), pulse(0.4)), 50))
    live = outputs_of(signals.channels, signals.frames(1), Setup())
    assert [reading for output in live for reading in output.readings] == readings_of(signals)


def check_opening(intervals_ms):
    rates = column(readings_of(strap(intervals_ms)), "heart_rate")
    ends_s = np.cumsum(intervals_ms) / 1000
    for second in range(8, 27):
        so_far = 60_000 / np.mean(intervals_ms[ends_s <= second])
        assert np.isnan(rates[second - 1]) or rates[second - 1] == pytest.approx(so_far, abs=5)
    assert np.isfinite(rates[39])


@pytest.mark.parametrize("name", RHYTHMS)
def test_intervals_may_open_anywhere_in_a_rhythm(name):
    cycle_ms = [1000 * interval_s for interval_s, _ in rhythm(name, 80)]
    for first in range(len(cycle_ms)):
        check_opening(np.resize(np.roll(cycle_ms, -first), 60))


def test_real_intervals_that_open_with_early_beats():
    path = recording("../more_inputs/tables/intervals_opening_with_early_beats.txt")
    check_opening(np.loadtxt(path, skiprows=1))


@pytest.mark.parametrize(
    ("name", "measure", "first_s", "right", "within"),
    [
        ("pulse_weak_alternate_beats", "heart_rate", 40, 90, 3),
        ("airflow_with_pauses", "breathing_rate", 50, 6, 1.2),
        ("belt_with_pauses", "breathing_rate", 50, 6, 1.2),
    ],
)
def test_a_shared_input_has_its_rate_however_it_is_cut(name, measure, first_s, right, within):
    signals = read_file(recording(f"../more_inputs/signals/{name}.edf"))
    readings = readings_of(signals)
    assert column(readings, measure)[first_s - 1 :] == pytest.approx(right, abs=within)
    live = outputs_of(signals.channels, signals.frames(1), Setup())
    assert [reading for output in live for reading in output.readings] == readings


def test_a_wholly_irregular_ecg_has_a_rate():
    intervals_s = np.random.default_rng(1).uniform(0.5, 1.1, 90)
    readings = readings_of(signals_of(200, ECG=wave([(own_s, NORMAL) for own_s in intervals_s], 200)))[38:]
    assert column(readings, "heart_rate") == pytest.approx(60 / intervals_s.mean(), abs=6)


def breaths(cycles_s, duration_s=120, rate_hz=25):
    ends_s = np.cumsum(np.resize(cycles_s, 200))
    time_s = np.arange(duration_s * rate_hz) / rate_hz
    return time_s, np.sin(2 * np.pi * np.interp(time_s, [0, *ends_s], np.arange(201)))


def breathing_rates(samples):
    noise = np.random.default_rng(0).normal(0, 0.003, len(samples))
    return column(readings_of(signals_of(25, Resp=samples + noise)), "breathing_rate")


@pytest.mark.parametrize("cycles_s", [[15], [12], [10], [3, 6, 4, 5], [2.5, 7]], ids=str)
@pytest.mark.parametrize("ripple", [0, 0.06])
def test_slow_and_uneven_breathing_has_its_rate(cycles_s, ripple):
    time_s, belt = breaths(cycles_s)
    rates = breathing_rates(belt + ripple * np.sin(2 * np.pi * time_s))[50:]
    assert np.mean(np.abs(rates - 60 / np.mean(cycles_s)) <= 2) > 0.85


@pytest.mark.parametrize(("cycle_s", "breath_s"), [(7.5, 3), (10, 2), (10, 4), (10, 6), (12, 4)])
@pytest.mark.parametrize("sensor", ["belt", "airflow"])
@pytest.mark.parametrize("share_held_in", [0, 0.5, 1])
def test_pauses_after_breathing_in_or_out_are_no_breaths(cycle_s, breath_s, sensor, share_held_in):
    time_s = np.arange(100 * 25) / 25
    held_s = share_held_in * (cycle_s - breath_s)
    turns_s = np.cumsum([0, breath_s / 2, held_s, breath_s / 2])
    phase = np.interp(time_s % cycle_s, turns_s, [0, np.pi, np.pi, 2 * np.pi])
    samples = np.sin(phase) if sensor == "airflow" else np.sin(phase / 2) ** 2
    rates = breathing_rates(samples + 0.04 * np.sin(2 * np.pi * 1.1 * time_s))[50:]
    assert rates == pytest.approx(60 / cycle_s, abs=1)


@pytest.mark.parametrize(("heart_per_minute", "ripple"), [(45, 0.05), (60, 0.1), (80, 0.05)])
def test_a_held_breath_has_no_rate_however_long_and_breathing_is_then_found_again(heart_per_minute, ripple):
    time_s, belt = breaths([4], 200)
    held = (time_s >= 40) & (time_s < 160)
    rates = breathing_rates(belt * ~held + ripple * np.sin(2 * np.pi * heart_per_minute / 60 * time_s))
    assert np.isnan(rates[58:160]).all()
    assert rates[-1] == pytest.approx(15, abs=1)
