from collections import Counter
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from hibalis.analysis.engine.method import check_parameters
from hibalis.core.errors import HibalisError
from hibalis.core.readings import Baseline, Setup
from hibalis.research.studies.catalogue import Options, check_options
from hibalis.research.studies.common.dataset import Episode
from tests.support.planted import RATE_HZ, background_uv, rhythm, source, study, times_s, wander
from tests.support.signals import changed, readings_of, signals_of

EPISODES = [Episode("rest", 0, 300), Episode("addition", 300, 600), Episode("drowsy", 600, 900)]


@cache
def person(seed=0):
    """Rest has alpha, and delta that follows the breath. Drowsiness has slow waves, and eyes that roll."""
    random, time_s = np.random.default_rng(seed), times_s(900)
    rests, dozes = time_s < 300, time_s >= 600
    breathing = rhythm(random, time_s, 0.25)
    swell = np.where(rests, breathing, wander(random, time_s, 3) / 2)
    eeg = background_uv(random, time_s) + 12 * (1 + 0.8 * swell) * rhythm(random, time_s, 1.5)
    eeg += np.select([rests, dozes], [25, 0], 5) * rhythm(random, time_s, 10.5)
    eeg += 16 * dozes * (rhythm(random, time_s, 3.8) + rhythm(random, time_s, 6))
    blinks = 200 * np.exp(-((((time_s + 0.5 * wander(random, time_s, 5)) % 3 - 1.5) / 0.1) ** 2))
    eog = np.where(dozes, 60 * rhythm(random, time_s, 0.3), blinks) + background_uv(random, time_s)
    return source(f"p{seed}", signals_of(RATE_HZ, O1=eeg, EOG=eog, Resp=breathing), EPISODES)


def with_faults(own):
    """NaN, a flat spell, a short gap, and one so long that analysis starts afresh."""
    signals = changed(
        own.load(), lambda x, t: np.select([abs(t - 200) < 2, abs(t - 500) < 8], [np.nan * x, 0 * x], x)
    )
    spans_s = [(0, 250), (255, 700), (770, 900)]
    runs = [signals.runs[0].between(first * RATE_HZ, end * RATE_HZ) for first, end in spans_s]
    return replace(own, load=lambda: replace(signals, runs=runs))


def seconds_in(spans_s):
    return [second for first, last in spans_s["p0"] for second in range(first, last + 1)]


def test_planted_states_are_told_apart_on_held_out_time(tmp_path):
    result = study("tune", [person(0), person(1)], tmp_path)
    for own in result["people"].values():
        assert min(own["concentration"]["auc"], own["somnolence"]["auc"]) > 0.9
        fuzzy = [
            own["fuzzy"]["relaxation"][way][name] for way in ("live", "paper") for name in ("fis1", "fis4")
        ]
        for scores in (own["somnolence"], *fuzzy, own["fuzzy"]["somnolence"]["live"]["fis4"]):
            assert min(scores["sensitivity"], scores["specificity"]) > 0.75
            assert scores["beats_chance"]
    assert result["overall"]["concentration"]["beat_chance"] == 2
    assert "concentration is addition against rest" in result["cautions"][0]


@pytest.mark.parametrize("calibrate_from_s", [None, 300])
def test_the_live_detectors_make_the_decisions_that_were_scored(calibrate_from_s, tmp_path):
    own = replace(with_faults(person()), setup=Setup(calibrate_from_s=calibrate_from_s))
    result = study("tune", [own], tmp_path)
    parameters, scored = result["parameters"]["p0"], result["people"]["p0"]
    check_parameters(parameters)
    baseline = scored["fuzzy"]["baseline"] and Baseline(scored["fuzzy"]["baseline"])
    setup = {"parameters": parameters, "baseline": baseline, "calibrate_from_s": calibrate_from_s}
    live = {reading.time_s: reading.details for reading in readings_of(own.load(), **setup)}

    def confusion(spans_s, column, alarm, episode, window_s):
        return Counter(
            [["tn", "fp"], ["fn", "tp"]][episode.start_s < t - window_s / 2 < episode.end_s][
                live[t][column] == alarm
            ]
            for t in seconds_in(spans_s)
        )

    for name, column, episode in [
        ("concentration", "aono_concentrated", 1),
        ("somnolence", "aono_somnolent", 2),
    ]:
        expected = confusion(scored[name]["scored_s"], column, 1, EPISODES[episode], 30)
        assert Counter(scored[name]["confusion"]) == expected
    for task, alarm, episode in [("relaxation", "relaxed", 0), ("somnolence", "somnolent", 2)]:
        for name, scores in scored["fuzzy"][task]["live"].items():
            expected = confusion(scored["fuzzy"][task]["scored_s"], name, alarm, EPISODES[episode], 4)
            assert Counter(scores["confusion"]) == expected


def test_no_second_is_both_fitted_and_scored():
    names = ["rest", "task", "", "drowsy"]
    short = [Episode(names[index % 4], 25 * index, 25 * index + 25) for index in range(36)]
    people = study("tune", [replace(person(), episodes=short)]).numbers["people"]
    for name in ("concentration", "somnolence"):
        fitted, scored = (np.array(seconds_in(people["p0"][name][key])) for key in ("fitted_s", "scored_s"))
        assert np.abs(fitted[:, None] - scored).min() >= 30


def test_the_held_out_half_has_no_say_in_the_parameters():
    other = changed(person().load(), lambda x, t: np.where(t % 300 >= 200, x[:, ::-1], x))
    cut = [
        Episode("drowsy", 0, 100),
        Episode("rest", 100, 200),
        Episode("drowsy", 200, 300),
        Episode("rest", 500, 600),
    ]
    tuned = [study("tune", [source("a", signals, cut)]).numbers for signals in (person().load(), other)]
    assert tuned[0]["parameters"] == tuned[1]["parameters"]
    assert tuned[0]["overall"] != tuned[1]["overall"]


def test_shuffled_labels_fall_to_chance_and_follow_the_seed(tmp_path):
    results = [study("tune", [person()], tmp_path, shuffle=True, seed=seed) for seed in (0, 0, 1, 2)]
    assert results[0] == results[1]
    assert results[1]["people"] != results[2]["people"]
    scores = [own for result in results[1:] for own in result["overall"].values()]
    assert all(own["sensitivity"] + own["specificity"] == pytest.approx(1, abs=0.2) for own in scores)
    assert sum(own["beat_chance"] for own in scores) <= 0.15 * len(scores)


def test_each_person_gets_what_their_signals_and_measures_allow():
    whole = person().load()
    sources = [
        source("eyes", whole.pick("EOG"), EPISODES),
        source("belt", whole.pick("Resp"), EPISODES),
        source("flat", changed(whole, lambda x, _: 0 * x), EPISODES),
        source("private", whole, EPISODES, setup=Setup(("concentration",))),
        source("unlabelled", whole, [Episode("")]),
    ]
    findings = study("tune", sources)
    tuned = {name: list(own) for name, own in findings.numbers["people"].items() if own}
    assert tuned == {"eyes": ["somnolence"], "private": ["concentration"]}
    assert findings.numbers["parameters"]["flat"] == {}
    assert any("no result for flat, unlabelled" in caution for caution in findings.cautions)


@pytest.mark.parametrize(
    ("episodes", "message"),
    [
        ([Episode("a", 0, 99), Episode("b", 99)], "needs 2 activities.*there are 2: a, b"),
        ([Episode("rest", 0, 9), Episode("task", 9, 18)], "needs 1 person.*60 s of each class.*0 of 1"),
    ],
)
def test_too_little_says_how_much_is_needed(episodes, message):
    with pytest.raises(HibalisError, match=message):
        study("tune", [source("a", person().load().between(0, 20), episodes)])


def test_only_fits_that_beat_chance_are_offered_for_saving(tmp_path):
    true = study("tune", [person(0)], tmp_path)
    assert true["proven_parameters"] == true["parameters"]
    shuffled = study("tune", [person(0)], tmp_path, shuffle=True)
    assert not shuffled["people"]["p0"]["concentration"]["beats_chance"]
    assert "aono_eta" in shuffled["parameters"]["p0"].keys() - shuffled["proven_parameters"]["p0"].keys()


def test_an_option_that_a_study_does_not_use_is_refused():
    with pytest.raises(HibalisError, match="tune does not use --piece"):
        check_options("tune", Options(piece_s=10))
    with pytest.raises(HibalisError, match="cluster does not use --drowsy"):
        check_options("cluster", Options(drowsy=("video",)))
