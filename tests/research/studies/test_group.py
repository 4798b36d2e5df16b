import csv
import json
import tracemalloc
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.stats import ttest_rel

from hibalis.core.errors import HibalisError
from hibalis.core.readings import Setup
from hibalis.core.signals import Mark
from hibalis.ingest.files import read_file
from hibalis.research.studies.catalogue import Options
from hibalis.research.studies.common.dataset import Episode
from hibalis.research.studies.common.manifest import read_manifest
from hibalis.research.studies.group import relations
from hibalis.research.studies.group import synchrony as group_synchrony
from hibalis.research.studies.group.people import means_of_the_others, own_synchrony
from hibalis.research.studies.group.relations import relation_of
from hibalis.research.studies.group.series import MEASURES, Series
from hibalis.research.studies.group.synchrony import GroupSeries
from hibalis.research.studies.running import run_study, write_findings
from tests.support.planted import RATE_HZ, background_uv, pulse, rhythm, source, study, times_s, wander
from tests.support.recordings import recording
from tests.support.signals import changed, signals_of

MARKS = {"1": [Mark(0, "talk"), Mark(100, "film"), Mark(160, "talk"), Mark(200, "joke"), Mark(260, "talk")]}


@cache
def student(seed, is_in_step=True):
    """Alpha is shared during the film, and heart rate during the joke. Each student joins a little later."""
    random, shared, time_s = np.random.default_rng(seed), np.random.default_rng(99), times_s(300)
    alpha, heart = (
        np.where(
            is_in_step & (abs(time_s - middle_s) < 30), *(wander(r, time_s, 1) for r in (shared, random))
        )
        for middle_s in (130, 230)
    )
    settling = 0 if is_in_step else 1.5 * np.exp(-time_s / 20) + time_s / 300 + 0.3 * np.sin(time_s / 40)
    eeg = background_uv(random, time_s) + 10 * np.exp(0.4 * alpha + settling / 2) * rhythm(random, time_s, 10)
    signals = signals_of(RATE_HZ, O1=eeg, PPG=pulse(65 + seed + 4 * heart + 15 * settling))
    late_s = 3 * seed * is_in_step
    return source(f"s{seed}", signals.between(late_s, 300), session="1", start_s=late_s)


def students(count=8, is_in_step=True):
    return [student(seed, is_in_step) for seed in range(count)]


def test_planted_synchrony_is_found_in_its_measure_and_at_its_time(tmp_path):
    result = study("group", students(), tmp_path, MARKS)
    session = result["sessions"]["1"]
    assert result["synchrony_found"]
    middles_s = {m["measure"]: (m["start_s"] + m["end_s"]) / 2 for m in session["moments"]}
    assert middles_s == pytest.approx({"alpha": 130, "heart_rate": 230}, abs=12)
    found = [
        (p["label"], m) for p in session["parts"] for m, own in p["measures"].items() if own["p"] <= 0.01
    ]
    assert found == [("film", "alpha"), ("joke", "heart_rate")]


def test_a_real_audience_that_sent_only_heart_rates_is_in_step_in_each_film(tmp_path):
    dataset = read_manifest(recording("audience/manifest.csv"), cache(read_file))
    findings = run_study("group", dataset, Options(), lambda _: None)
    result = json.loads(write_findings("group", dataset, Options(), findings, tmp_path))
    assert [own["whole"]["heart_rate"]["p"] <= 0.01 for own in result["sessions"].values()] == [True] * 3
    (quiz,) = result["relations"]
    assert (quiz["covariate"], quiz["people"], len(result["people"])) == ("quiz", 29, 82)
    assert quiz["pooled_low"] > 0
    assert {test["design"] for test in result["comparisons"]} == {"paired"}
    with (tmp_path / "people.csv").open() as file:
        wholes = [row for row in csv.DictReader(file) if not row["part"]]
    assert [float(row["synchrony"]) for row in wholes] == [own["synchrony"] for own in result["people"]]

    control = run_study("group", dataset, Options(shuffle=True), lambda _: None).numbers
    assert not control["synchrony_found"]
    assert all(test["p_corrected"] > 0.05 for test in (*control["comparisons"], *control["relations"]))
    assert np.mean([own["synchrony"] > own["chance"] for own in control["people"]]) < 0.15


def test_a_person_who_follows_the_others_stands_out_from_one_who_does_not():
    random = np.random.default_rng(0)
    values = random.standard_normal((8, 400))
    values[1:] += random.standard_normal(400)
    values[2, 100:200] = np.nan
    apart, *following = map(own_synchrony, values, means_of_the_others(values))
    assert apart.synchrony < apart.chance
    assert all(own.synchrony > own.chance and own.p < 0.01 for own in following)
    assert following[1].seconds == 300


def test_conditions_in_which_nobody_follows_anybody_seldom_differ():
    def differ(seed):
        films = np.random.default_rng(seed).standard_normal((2, 20, 100))
        found = [
            [one.synchrony for one in map(own_synchrony, film, means_of_the_others(film))] for film in films
        ]
        means = relations.as_independent(
            {n: {"a": a, "b": b} for n, (a, b) in enumerate(zip(*found, strict=True))}
        )
        return ttest_rel(*np.array([[own["a"], own["b"]] for own in means.values()]).T).pvalue <= 0.05

    assert np.mean([differ(seed) for seed in range(100)]) <= 0.05


def test_sessions_that_differ_and_people_seen_often_make_no_relation(monkeypatch):
    monkeypatch.setattr(relations, "RESAMPLES", 199)

    def is_found(seed):
        random = np.random.default_rng(seed)
        synchrony, marks = (
            random.normal(size=(2, 12, 1)) + np.arange(6) + 0.1 * random.normal(size=(2, 12, 6))
        )
        return relation_of(synchrony, marks, random)["p"] <= 0.05

    assert sum(map(is_found, range(20))) <= 3


def test_settling_and_trends_that_all_share_are_no_synchrony():
    assert not study("group", students(16, is_in_step=False)).numbers["synchrony_found"]


def test_shifted_students_fall_to_chance_and_follow_the_seed(tmp_path):
    results = [study("group", students(5), tmp_path, shuffle=True, seed=seed) for seed in (0, 0, 1, 2)]
    assert results[0] == results[1]
    assert results[1]["sessions"] != results[2]["sessions"]
    assert not any(result["synchrony_found"] for result in results)


@pytest.mark.parametrize(
    ("pattern", "seed"),
    [
        ("eegmat/0*_rest.edf", 0),
        ("eegmat/[12]*_task.edf", 1),
        ("cogwear/*_task.csv", 2),
        ("fatwake/*_awake.edf", 3),
    ],
)
def test_unrelated_real_recordings_have_none(pattern, seed):
    folder, _, names = pattern.partition("/")
    sources = [source(file.stem, read_file(file)) for file in sorted(recording(folder).glob(names))]
    numbers = study("group", sources, seed=seed).numbers
    assert numbers["sessions"]["all"]["students"] >= 4
    assert not numbers["synchrony_found"]


def test_faults_that_all_share_are_no_synchrony_and_measures_that_are_off_stay_off():
    def spoil(x, t):
        return np.select([abs(t - 60) < 4, abs(t - 150) < 25], [np.nan * x, 0 * x], x)

    sources = [
        source(own.person, changed(own.load(), spoil), setup=Setup(("concentration",)))
        for own in students(6, is_in_step=False)
    ]
    findings = study("group", [*sources, source("flat", changed(student(0).load(), lambda x, _: 0 * x))])
    session = findings.numbers["sessions"]["all"]
    assert not findings.numbers["synchrony_found"]
    assert session["students_by_measure"] == dict.fromkeys(MEASURES[:-1], 6)
    assert np.isnan(session["windows"]["alpha"]["isc"][abs(session["times_s"] - 150) < 15]).all()
    assert "Left out, with too little clean EEG or heartbeat: flat." in findings.cautions


def test_without_sessions_the_files_of_one_activity_are_simultaneous():
    sources = [
        source(
            own.person, own.load().between(start_s, start_s + 80), [Episode(activity)], own.person + activity
        )
        for own in students(3, is_in_step=False)
        for activity, start_s in [("rest", 0), ("task", 100)]
    ]
    sessions = study("group", sources).numbers["sessions"]
    assert {name: own["students"] for name, own in sessions.items()} == {"rest": 3, "task": 3}


def test_one_person_s_two_devices_are_not_two_students():
    twice = [replace(student(seed % 2), name=str(seed)) for seed in range(4)]
    with pytest.raises(HibalisError, match="needs 3 people who were recorded together; there are 2"):
        study("group", twice)


def test_people_who_never_overlap_are_too_few():
    apart = [replace(own, start_s=1000 * index) for index, own in enumerate(students(3))]
    with pytest.raises(HibalisError, match="needs 3 people with the same 45 s"):
        study("group", apart)


def synchrony_of(values, spans_s):
    group = GroupSeries([[Series(np.arange(own.shape[-1]), own)] for own in values])
    return group.synchrony(spans_s, np.zeros(len(spans_s), int), np.random.default_rng(0), lambda _: None)


def test_the_correlation_is_the_mean_over_all_pairs():
    random = np.random.default_rng(0)
    values = random.standard_normal((6, len(MEASURES), 60)) + random.standard_normal(60)
    values = (values - values.mean(axis=-1, keepdims=True)) / values.std(axis=-1, keepdims=True)
    pairs = np.corrcoef(values[:, 0])[np.triu_indices(6, 1)]
    assert synchrony_of(values, np.array([[0, 60]])).correlation[0, 0] == pytest.approx(
        pairs.mean(), abs=1e-5
    )


def test_300_students_for_90_minutes_need_no_array_of_pairs(monkeypatch):
    monkeypatch.setattr(group_synchrony, "SURROGATES", 9)
    values = np.random.default_rng(0).standard_normal((300, len(MEASURES), 5400), np.float32)
    tracemalloc.start()
    synchrony = synchrony_of(values, np.arange(0, 5370, 10)[:, None] + [0, 30])
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 5 * values.nbytes
    assert synchrony.score.std() == pytest.approx(1, abs=0.1)
