from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.stats import sem, t

from hibalis.core.errors import HibalisError
from hibalis.core.readings import Setup
from hibalis.research.studies.common.activity_roles import Contrast
from hibalis.research.studies.common.dataset import Episode
from hibalis.research.studies.correlate import permutation as correlate_permutation
from hibalis.research.studies.correlate.intervals import PAIRS, Intervals
from tests.support.planted import RATE_HZ, background_uv, rhythm, source, study, times_s, wander
from tests.support.signals import changed, signals_of, simulated

REST_THEN_TASK = [Episode("rest", 0, 125), Episode("task", 125, 245)]


@cache
def person(seed, is_coupled=True):
    """At rest, delta's amplitude follows the breath by a second. Otherwise it wanders on its own."""
    random, time_s = np.random.default_rng(seed), times_s(245)
    breathing = rhythm(random, time_s, 0.25)
    swell = np.where(is_coupled & (time_s < 125), np.roll(breathing, RATE_HZ), wander(random, time_s, 3) / 2)
    eeg = background_uv(random, time_s) + 14 * (1 + 0.8 * swell) * rhythm(random, time_s, 2)
    return source(f"p{seed}", signals_of(RATE_HZ, O1=eeg, Resp=breathing), REST_THEN_TASK)


def people(count):
    return [person(seed) for seed in range(count)]


@pytest.mark.parametrize(("count", "design"), [(8, "paired"), (3, "rotated")])
def test_planted_coupling_is_found_at_its_lag(count, design, tmp_path):
    result = study("correlate", people(count), tmp_path)
    assert (result["conditions"], result["test"]["design"]) == (["rest", "task"], design)
    assert "delta-breathing" in result["significant"]
    assert "alpha-beta" not in result["significant"]
    assert result["pairs"]["delta-breathing"]["ratio"] < 0.5
    assert result["missing"] == ["eog", "pulse"]
    at_rest = result["curves"]["delta-breathing"]["r"][0]
    assert result["lags_s"][np.argmax(at_rest)] == pytest.approx(-1.4, abs=0.3)  # The envelope is late too.


def test_people_who_each_have_one_condition_are_compared_as_groups():
    halves = [replace(own, episodes=[REST_THEN_TASK[i % 2]]) for i, own in enumerate(people(12))]
    numbers = study("correlate", halves).numbers
    assert numbers["test"]["design"] == "groups"
    assert "delta-breathing" in numbers["significant"]


def test_nothing_is_found_without_coupling_or_with_shuffled_labels():
    assert not study("correlate", [person(seed, False) for seed in range(8)]).numbers["significant"]
    shuffled = [study("correlate", people(8), shuffle=True, seed=seed).numbers for seed in range(3)]
    assert not any(numbers["significant"] for numbers in shuffled)


@pytest.mark.parametrize(("count", "is_between"), [(10, False), (2, False), (12, True)])
def test_the_false_positive_rate_holds_for_28_autocorrelated_measures(count, is_between, monkeypatch):
    monkeypatch.setattr(correlate_permutation, "PERMUTATIONS", 99)
    random, names = np.random.default_rng(0), np.repeat(np.arange(count), 24)
    conditions = names % 2 if is_between else np.tile(np.arange(24) >= 16, count).astype(int)
    alarms = 0
    for _ in range(200):
        values = lfilter([1], [1, -0.5], random.standard_normal((count, 24, 28)), axis=1)
        values = (values + 3 * random.standard_normal((count, 1, 28))).reshape(-1, 28)
        alarms += correlate_permutation.compare(values, conditions, names, random).p_corrected.min() <= 0.05
    assert 2 <= alarms <= 20


def test_the_same_seed_gives_the_same_json(tmp_path):
    first, again, other = (study("correlate", people(2), tmp_path, shuffle=True, seed=s) for s in (1, 1, 2))
    assert first == again
    assert first["pairs"] != other["pairs"]


def test_a_chair_gives_all_eight_signals_less_the_measures_that_are_off():
    chair = source("a", simulated(130), [Episode("rest", 0, 70), Episode("quiz", 70)])
    findings = study("correlate", [chair])
    assert len(findings.numbers["pairs"]) == 28
    assert any("too few intervals" in caution for caution in findings.cautions)
    assert study("correlate", [replace(chair, setup=Setup(("concentration",)))]).numbers["missing"] == [
        "breathing",
        "pulse",
    ]
    pairs = study("correlate", [replace(chair, setup=Setup(("heart", "breathing")))]).numbers["pairs"]
    assert len(pairs) == 27
    assert "delta-breathing" not in pairs


def test_flat_and_missing_signal_is_left_out():
    flat = source("flat", changed(person(0).load(), lambda x, _: 0 * x), REST_THEN_TASK)
    holed = changed(person(1).load(), lambda x, t: np.where((t > 40) & (t < 60), np.nan, x))
    findings = study("correlate", [flat, source("holed", holed, REST_THEN_TASK)])
    assert findings.numbers["intervals"].tolist() == [3, 4]
    assert any("Left out" in caution and "flat" in caution for caution in findings.cautions)


def test_conditions_are_chosen_by_the_options_or_else_asked_for():
    three = [Episode("a", 0, 70), Episode("b", 70, 140), Episode("", 140, 170), Episode("c", 170)]
    own = [replace(person(0), episodes=three)]
    assert study("correlate", own, conditions=("C", "a")).numbers["conditions"] == ["c", "a"]
    with pytest.raises(HibalisError, match="compares 2 activities, and there are 3"):
        study("correlate", own)


@pytest.mark.parametrize(
    ("episodes", "message"),
    [
        ([Episode("rest", 0, 99), Episode("", 99)], "needs 2 activities; there are 1"),
        ([Episode("rest", 0, 99), Episode("task", 99, 130)], "needs 2 clean intervals.*there are 3 and 1"),
        ([Episode("rest", 0, 20), Episode("task", 20, 40)], "0 of 1 recordings"),
    ],
)
def test_too_little_says_how_much_is_needed(episodes, message):
    with pytest.raises(HibalisError, match=message):
        study("correlate", [replace(person(0), episodes=episodes)])


def test_the_error_band_is_the_t_interval_over_people():
    def intervals_of(sources):
        intervals = Intervals(Contrast(("rest",), ("task",)), 30, None)
        for own in sources:
            intervals.add(own, lambda _: None)
        return intervals

    at = (0, 0, PAIRS.index(("delta", "breathing")))
    each = [intervals_of([own]).curves[at] for own in people(3)]
    assert intervals_of(people(3)).margins[at] == pytest.approx(t.ppf(0.975, 2) * sem(each))
    assert (intervals_of(people(1)).margins[at] > 0).all()
