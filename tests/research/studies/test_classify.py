from dataclasses import replace

import numpy as np
import pytest

from hibalis.core.errors import HibalisError
from hibalis.research.studies.classify import classifiers
from hibalis.research.studies.classify.classifiers import MODELS, Task, cross_validate
from hibalis.research.studies.common.dataset import Episode
from hibalis.research.studies.common.exclusions import Exclusions
from hibalis.research.studies.common.folds import grouped_folds, splits, stratified_folds
from hibalis.research.studies.common.muse_pieces import read_pieces
from tests.support.eeg_classes import as_json, eeg, eeg_class, real_class, source, studied

TARGETS = ("person", "activity", "person_activity")


@pytest.fixture(autouse=True)
def small_models(monkeypatch):
    monkeypatch.setattr(classifiers, "TREES", 10)
    monkeypatch.setattr(classifiers, "MAX_ITERATIONS", 25)


def test_planted_people_and_activities_are_found(tmp_path):
    sources = eeg_class()
    result = as_json("classify", sources, studied("classify", sources, piece_s=6), tmp_path)
    for target in TARGETS:
        assert list(result[target]) == ["tree", "forest", "svm", "network"]
        assert min(scores["accuracy"] for scores in result[target].values()) > 0.8
        assert np.sum(result[target]["svm"]["confusion"]) == result["pieces"] == 60
        assert result["targets"][target]["folds"] == 10
    assert result["activity_people_held_out"]["svm"]["accuracy"] > 0.7
    assert result["targets"]["activity_people_held_out"]["split_recordings"] == 0
    assert result["targets"]["person_recordings_held_out"]["split_recordings"] == 0
    assert "both sides of a fold, for 6 of 6" in result["cautions"][0]
    assert ".Beta." in next(iter(result["importance"]["activity"]))
    assert len(result["importance"]["person"]) == result["values"] == 160


def test_shuffled_labels_fall_to_chance():
    numbers = studied("classify", eeg_class(names=["Fp1"]), piece_s=3, shuffle=True).numbers
    for target, about in numbers["targets"].items():
        for model in MODELS:
            assert numbers[target][model]["balanced_accuracy"] == pytest.approx(about["chance"], abs=0.15)


def test_files_of_one_piece_degrade_say_so_and_repeat_with_the_seed(tmp_path):
    sources = eeg_class(2, duration_s=20, names=["Fp1"])
    first, again = (
        as_json("classify", sources, studied("classify", sources, seed=3), tmp_path) for _ in range(2)
    )
    assert first == again
    assert first["targets"]["person"]["folds"] == 4
    assert first["person_activity"]["svm"]["accuracy"] is None
    cautions = " ".join(first["cautions"])
    assert "Person and activity has no figures: it needs 2 classes with 2 pieces each, and has 0" in cautions
    assert "If the files were cut from longer recordings" in cautions


@pytest.mark.parametrize(
    ("sources", "message"),
    [
        (eeg_class(1), "at least 2 people, and there is 1"),
        (eeg_class(2)[::2], "at least 2 activities, and there is 1"),
        (
            [replace(s, episodes=[Episode("")]) for s in eeg_class(2)],
            "at least 2 activities, and there are 0",
        ),
        (
            eeg_class(2, duration_s=9),
            "2 people with usable EEG, and there are 0; left out for having no span of 20 s",
        ),
        (eeg_class(2, names=["ECG"]), "there are 0; left out for having no EEG"),
        (
            [source(f"{n}", f"{n}", eeg(n, n, 20), Episode(f"{n}")) for n in (0, 1)],
            "2 people with two pieces of 20 s",
        ),
    ],
)
def test_too_little_is_refused_with_what_is_needed(sources, message):
    with pytest.raises(HibalisError, match=message):
        studied("classify", sources)


def test_nothing_about_a_test_piece_shapes_the_answers_for_the_rest_of_its_fold():
    random = np.random.default_rng(0)
    shares, labels, folds = random.random((60, 5, 30)), np.arange(60) % 2, np.arange(60) // 30
    changed, flipped = shares.copy(), labels.copy()
    changed[:15], flipped[:30] = 50 * shares[:15], 1 - labels[:30]
    before, after = (
        cross_validate(Task(*data, folds), 0, lambda _: None).predictions
        for data in ((shares, labels), (changed, flipped))
    )
    for model in MODELS:
        assert before[model][15:30].tolist() == after[model][15:30].tolist()


def test_folds_spread_each_label_and_keep_groups_whole():
    random, labels = np.random.default_rng(0), np.repeat([0, 1, 2], [30, 7, 3])
    folds = stratified_folds(labels, 10, random)
    assert np.bincount(folds).tolist() == [4] * 10
    assert [len(set(folds[labels == label])) for label in range(3)] == [10, 7, 3]
    groups = random.integers(12, size=100)
    for train, test in splits(grouped_folds(groups, 5, random)):
        assert not set(groups[train]) & set(groups[test])


def test_on_eegmat_the_svm_reaches_the_papers_figures():
    pieces = read_pieces(real_class("eegmat", 24), 20, 1200, Exclusions("classify"), lambda _: None)
    assert pieces.channels == ["Fp1", "Fp2", "T3", "T4"]
    for names, floor in ((pieces.people, 0.95), (pieces.activities, 0.78)):
        labels = np.unique(names, return_inverse=True)[1]
        task = Task(pieces.shares, labels, stratified_folds(labels, 10, np.random.default_rng(0)))
        assert np.mean(cross_validate(task, 0, lambda _: None, ["svm"]).predictions["svm"] == labels) >= floor
