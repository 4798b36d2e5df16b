"""Beat intervals as a signal."""

import numpy as np
import pytest

from benchmarks.accuracy.rates import interval_hit_rates
from hibalis.analysis.engine.offline import calibrate
from hibalis.core.channels import Channel
from hibalis.core.frames import Frame
from hibalis.core.signals import Signals
from tests.support.recordings import recording
from tests.support.signals import readings_of, strap

SWAYING_MS = 850 + 30 * np.sin(np.arange(110) * 1.5)
TRUE_RMSSD = np.sqrt(np.mean(np.diff(SWAYING_MS) ** 2))


def with_early_beats(every, early=0.62):
    intervals_ms = SWAYING_MS.copy()
    for beat in range(3, len(intervals_ms) - 1, every):
        intervals_ms[beat + 1] += (1 - early) * intervals_ms[beat]
        intervals_ms[beat] *= early
    return intervals_ms


def with_missed_and_false_beats():
    intervals_ms = SWAYING_MS.tolist()
    for beat in range(100, 10, -22):
        intervals_ms[beat : beat + 2] = [sum(intervals_ms[beat : beat + 2])]
        intervals_ms[beat - 9 : beat - 8] = [0.4 * intervals_ms[beat - 9], 0.6 * intervals_ms[beat - 9]]
    return intervals_ms


def test_on_marshs_beats_the_rate_is_within_2_in_98_percent_of_windows():
    assert np.concatenate(list(interval_hit_rates(recording()).values())).mean() >= 0.98


@pytest.mark.parametrize(
    "intervals_ms",
    [SWAYING_MS, with_early_beats(12), with_early_beats(9, 0.78), with_missed_and_false_beats()],
    ids=["normal", "early", "slightly early", "missed and false"],
)
def test_rate_and_variability_are_those_of_the_normal_beats(intervals_ms):
    for reading in readings_of(strap(intervals_ms))[35:]:
        assert reading.heart_rate == pytest.approx(60_000 / 850, abs=1.5)
        assert reading.details["hrv_rmssd"] == pytest.approx(TRUE_RMSSD, abs=5)


@pytest.mark.parametrize("every", [2, 3])
def test_with_every_second_or_third_beat_early_there_is_a_rate_and_no_variability(every):
    for reading in readings_of(strap(with_early_beats(every)))[40:]:
        assert reading.heart_rate == pytest.approx(60_000 / 850, abs=1.5)
        assert ("hrv_rmssd" in reading.details, "contact" in reading.reason) == (False, False)


def test_a_strap_votes_as_an_ecg_does_and_gives_no_somnolence():
    last = readings_of(strap(SWAYING_MS / 1.1), baseline=calibrate(strap(SWAYING_MS[:70])))[-1]
    assert (last.state, last.is_heart_only, last.somnolence) == ("concentrating", True, None)


def test_a_sensor_that_sends_only_a_rate_gives_a_rate_and_a_vote_and_no_variability():
    def watch(rate):
        return Signals(
            (Channel("HR", "heart_rate", "1/min", 1),), [Frame(0, 0, np.full((1, 60), rate, np.float32))]
        )

    last = readings_of(watch(80), baseline=calibrate(watch(70)))[-1]
    assert (last.heart_rate, last.state, "hrv_rmssd" in last.details) == (80, "concentrating", False)
    assert readings_of(watch(0))[-1].state == "poor_signal"
