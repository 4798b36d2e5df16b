"""Floors under the figures in docs/methods/accuracy.md."""

import msgspec
import numpy as np
import pytest

from benchmarks.accuracy import ours
from benchmarks.accuracy.statistics import auc, pooled
from benchmarks.datasets import CHAIR, HEADBAND
from benchmarks.fit import fit
from hibalis.analysis.detectors.weights import weights
from tests.support.accuracy_cache import keeping_readings
from tests.support.recordings import recording

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module", autouse=True)
def _recordings():
    with keeping_readings(recording()):
        yield


@pytest.mark.parametrize(
    ("dataset", "channels", "floor", "scored"),
    [("eegmat", CHAIR, 0.93, 0.9), ("eegmat", HEADBAND, 0.73, 0.9), ("cogwear", None, 0.6, 0.85)],
    ids=["chair", "forehead", "pulse"],
)
def test_concentration_tells_work_from_rest_in_people_it_was_not_fitted_to(dataset, channels, floor, scored):
    runs = ours.rest_and_task(dataset, channels)
    assert pooled(ours.scores(runs, lambda reading: reading.concentration, 50)) >= floor
    assert pooled(ours.shares(runs, ours.is_scored), np.mean) >= scored


def with_eeg():
    return [ours.rest_and_task("eegmat", channels) for channels in (CHAIR, HEADBAND)]


def concentrating(runs, at_work):
    return pooled(ours.shares(runs, ours.is_concentrating, at_work), np.mean)


def test_with_eeg_rest_is_seldom_called_concentrating_and_work_mostly_is():
    runs = ours.joined(*with_eeg())
    assert concentrating(runs, False) <= 0.1
    assert concentrating(runs, True) >= 0.5


def test_by_heart_alone_rest_is_seldom_called_concentrating_and_work_often_is():
    runs = ours.joined(ours.contrast("gudb"), ours.contrast("sittings"))
    assert concentrating(runs, False) <= 0.1
    assert concentrating(runs, True) >= 0.35


@pytest.mark.parametrize("dataset", ["muse_forms", "forehead_open", "gudb", "sittings"])
def test_one_kind_of_sensor_does_not_call_people_at_work_relaxed(dataset):
    assert pooled(ours.shares(ours.contrast(dataset), ours.is_relaxed, True), np.mean) <= 0.1


def test_a_chair_calls_rest_relaxed_and_neither_it_nor_a_forehead_calls_work_so():
    chair, forehead = with_eeg()
    assert pooled(ours.shares(chair, ours.is_relaxed, False), np.mean) >= 0.6
    for runs in (chair, forehead):
        assert pooled(ours.shares(runs, ours.is_relaxed, True), np.mean) <= 0.1


@pytest.mark.parametrize("dataset", ["muse_forms", "forehead_open"])
def test_a_headband_seldom_calls_rest_with_open_eyes_concentrating(dataset):
    assert concentrating(ours.contrast(dataset), False) <= 0.1


def test_jogging_is_not_called_concentrating():
    assert concentrating(ours.contrast("gudb", of="jogging"), True) <= 0.15


def test_a_slightly_tense_brow_is_not_called_concentrating():
    tense = ours.rest_and_task("eegmat", HEADBAND, tense=True)
    assert concentrating(tense, False) - concentrating(ours.rest_and_task("eegmat", HEADBAND), False) <= 0.05


def test_closed_eyes_raise_somnolence_over_a_baseline_with_open_ones():
    runs = ours.contrast("muse_eyes", "open", "closed")
    assert pooled(ours.scores(runs, lambda reading: reading.somnolence, 50)) >= 0.83


def test_somnolence_tells_light_sleep_from_waking_and_soon():
    assert pooled(ours.sleep_scores(lambda reading: reading.somnolence, missing=50)) >= 0.93
    assert pooled(ours.delays_to_drowsy(), np.median) <= 30


def test_people_who_are_awake_are_hardly_ever_shown_drowsy():
    assert pooled(ours.file_shares("awake", ours.is_drowsy), np.mean) < 0.02
    assert pooled(ours.shares(ours.after_a_baseline("awake"), ours.is_drowsy), np.mean) < 0.02
    for runs in (*with_eeg(), ours.rest_and_task("eegmat", HEADBAND, baseline_s=0)):
        assert pooled(ours.shares(runs, ours.is_drowsy, True), np.mean) < 0.02


def test_a_muse_is_scored_from_whichever_channels_are_good_and_not_when_none_is():
    for name, readings in ours.whole_files("muse_eyes").items():
        poor = np.mean([reading.state == "poor_signal" for reading in readings])
        assert poor > 0.9 if name.startswith("C_11") else poor < 0.1
        if name.startswith("B_01"):
            assert np.mean(["forehead" in reading.reason for reading in readings]) > 0.8


def numbers(tree):
    return [n for part in tree.values() for n in numbers(part)] if isinstance(tree, dict) else [tree]


def test_the_shipped_weights_are_what_the_fit_gives():
    shipped, fitted = (numbers(msgspec.to_builtins(w))[1:] for w in (weights(), fit()))
    assert shipped == pytest.approx(fitted, abs=0.005)


def test_holding_a_person_out_changes_the_weights():
    assert fit(("eegmat", "00")).concentration["front"] != fit().concentration["front"]
    assert fit(("eegmat", "00")) != fit(("eegmat", "01"))


def test_auc_counts_a_tie_as_half():
    assert auc(np.array([[0, 1], [0, 2], [1, 2], [1, 3]])) == 0.875
