from dataclasses import replace

import numpy as np
import pytest

from hibalis.core.errors import HibalisError
from hibalis.core.readings import Setup
from hibalis.research.studies.common.dataset import Episode
from hibalis.research.studies.common.exclusions import Exclusions
from hibalis.research.studies.regress import method as regress
from hibalis.research.studies.regress import models as pulse_models
from hibalis.research.studies.regress.features import read_intervals
from hibalis.research.studies.regress.models import Samples, cross_validate, length_scales
from tests.support.eeg_classes import as_json, eeg, real_class, source, studied

RATE_HZ = 64


@pytest.fixture(autouse=True)
def few_samples(monkeypatch):
    monkeypatch.setattr(regress, "MAX_SAMPLES", 400)
    monkeypatch.setattr(pulse_models, "MAX_TUNING_SAMPLES", 100)


def pulse(seed, *beats_per_minute, span_s=80):
    random = np.random.default_rng(seed)
    rates_hz = (
        np.repeat(beats_per_minute, span_s) / 60 * random.normal(1, 0.03, span_s * len(beats_per_minute))
    )
    phase = np.cumsum(rates_hz.repeat(RATE_HZ)) / RATE_HZ % 1
    wave = np.exp(-(((phase - 0.25) / 0.09) ** 2)) + 0.4 * np.exp(-(((phase - 0.5) / 0.15) ** 2))
    return {"PPG": wave + random.normal(0, 0.003, len(wave))}


def pulse_class(*labels, people=4):
    """The pulse quickens from each label to the next. A label is an activity or a rating."""
    episodes = [
        Episode(label, 80 * n, 80 * n + 80)
        if isinstance(label, str)
        else Episode("", 80 * n, 80 * n + 80, label)
        for n, label in enumerate(labels)
    ]
    rates = 60 + 12 * np.arange(len(labels))
    return [
        source(f"{n}.csv", f"P{n}", pulse(n, *rates + n), *episodes, rate_hz=RATE_HZ) for n in range(people)
    ]


def test_planted_ratings_are_estimated_for_new_people(tmp_path):
    sources = pulse_class(20.0, 50.0, 80.0)
    result = as_json("regress", sources, studied("regress", sources), tmp_path)
    assert result["target"] == "rating"
    gpr, svr = (result["people_held_out"]["levels"][model] for model in ("gpr", "svr"))
    assert min(gpr["r"], svr["r"]) > 0.9
    assert gpr["rmse"] < 10
    assert gpr["auc"] is None
    assert result["ard"]["levels"][0]["feature"] in ("mean_heart_rate", "heart_rate", "peak_interval")
    assert sum(entry["relevance"] for entry in result["ard"]["levels"]) == pytest.approx(1, abs=1e-4)


def test_conditions_order_the_tasks_and_the_seed_repeats_the_result(tmp_path):
    sources = pulse_class("rest", "sums", people=2)
    sources.append(source("eeg.csv", "P9", eeg(0, 0), Episode("rest")))
    first, again = (
        as_json("regress", sources, studied("regress", sources, conditions=("Sums", "rest")), tmp_path)
        for _ in range(2)
    )
    assert first == again
    assert first["tasks"] == ["sums", "rest"]
    assert first["people_held_out"]["personal_levels"]["gpr"]["auc"] > 0.95
    assert "Left out for having no pulse wave (PPG): eeg.csv." in first["cautions"]


def test_shuffled_labels_fall_to_chance():
    numbers = studied("regress", pulse_class("rest", "task", people=8), shuffle=True).numbers
    for protocol in ("pooled", "people_held_out"):
        for scores in numbers[protocol].values():
            for model in ("gpr", "svr"):
                assert scores[model]["auc"] == pytest.approx(0.5, abs=0.15)
                assert scores[model]["r2"] < 0.05


def test_the_gaussian_process_knows_its_error_and_ard_finds_the_features_that_matter():
    random = np.random.default_rng(0)
    inputs = random.normal(size=(300, 4)) * [1, 100, 1, 0.01]
    targets = 5 + np.sin(inputs[:, 1] / 100) + 30 * inputs[:, 3] + random.normal(0, 0.2, 300)
    samples = Samples(inputs, targets, np.arange(300))
    estimates = cross_validate(samples, np.arange(300) % 5, lambda _: None)
    assert np.std((targets - estimates.gpr) / estimates.deviation) == pytest.approx(1, abs=0.2)
    assert np.std(targets - estimates.svr) < 0.3
    assert np.argsort(length_scales(samples))[:2].tolist() == [1, 3]


@pytest.mark.parametrize("value", [np.nan, 0.0])
def test_unlabelled_missing_and_flat_time_gives_no_intervals(value):
    broken = pulse(0, 60, 60, 60)
    broken["PPG"][80 * RATE_HZ : 160 * RATE_HZ] = value
    episodes = [Episode("", 0, 80), Episode("", 80, 160, 1.0), Episode("", 160, 240, 2.0)]
    sources = [source(name, name, broken, *episodes, rate_hz=RATE_HZ) for name in "ab"]
    intervals = read_intervals(sources, lambda e: e.rating, 5, Exclusions("regress"), lambda _: None)
    assert set(intervals.targets) == {2.0}
    assert np.isfinite(intervals.ends).all()


def test_a_heart_measure_that_is_switched_off_is_never_computed():
    def forbidden():
        raise AssertionError("it was loaded")

    sources = [replace(s, load=forbidden, setup=Setup(("somnolence",))) for s in pulse_class("rest", "task")]
    with pytest.raises(HibalisError, match="needs the heart measure, which is switched off"):
        studied("regress", sources)
    with pytest.raises(HibalisError, match="there is 1; left out for having the heart measure switched off"):
        studied("regress", [*sources[1:], *pulse_class("rest", "task", people=1)])


@pytest.mark.parametrize(
    ("labels", "options", "message"),
    [
        (("rest", ""), {}, "at least 2 activities where there are no ratings, and there is 1"),
        (("a", "b", "c"), {}, "exactly 2 activities, and there are 3 .*--conditions"),
        ((3.0, 3.0), {}, "at least 2 different ratings, and there is 1"),
        (
            ("rest", "task"),
            {"piece_s": 20},
            "at least 20 intervals of 20 s with all nine features, and there are",
        ),
    ],
)
def test_too_little_is_refused_with_what_is_needed(labels, options, message):
    with pytest.raises(HibalisError, match=message):
        studied("regress", pulse_class(*labels, people=2), **options)


def test_on_cogwear_the_papers_figure_comes_only_from_pooling():
    numbers = studied("regress", real_class("cogwear", 16)).numbers
    for model in ("gpr", "svr"):
        assert numbers["pooled"]["differences"][model]["r"] > 0.95
        assert numbers["people_held_out"]["differences"][model]["r"] < 0.2
        assert numbers["people_held_out"]["personal_levels"][model]["auc"] > 0.68
    assert numbers["people_held_out"]["personal_levels"]["gpr"]["coverage"]["0.95"] > 0.8
