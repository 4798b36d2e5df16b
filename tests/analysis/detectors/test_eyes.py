"""Eye closures, laid over real rest and over a chair's EOG."""

import numpy as np
import pytest

from benchmarks.datasets import HEADBAND, rest_and_task
from hibalis.analysis.engine.explain import explain
from hibalis.analysis.engine.offline import calibrate
from tests.support.recordings import recording
from tests.support.signals import changed, column, readings_of, simulated


def lids(time_s, closed_s, every_s):
    return np.interp((time_s + 0.3) % every_s, (0, 0.1, 0.1 + closed_s, 0.25 + closed_s), (0, 1, 1, 0))


def with_lids(signals, row, height_uv, closed_s, every_s):
    def change(samples, time_s):
        samples[row] += height_uv * lids(time_s, closed_s, every_s)
        return samples

    return changed(signals, change)


@pytest.fixture(scope="module")
def forehead():
    recording("eegmat")
    return next(rest_and_task("eegmat", HEADBAND)).baseline


@pytest.mark.parametrize("closed_s", [0.8, 2, 4])
def test_long_closures_are_timed_on_the_forehead_and_raise_somnolence(forehead, closed_s):
    last = readings_of(with_lids(forehead, 0, 130, closed_s, 5 * closed_s))[-1]
    assert last.details["eyes_closed"] == pytest.approx(20, abs=7)
    assert last.somnolence > max(40, readings_of(forehead)[-1].somnolence + 20)
    assert "eyes are closing" in " ".join(explain(last))


@pytest.mark.parametrize("height_uv", [130, -130])
@pytest.mark.parametrize("every_s", [1.5, 4])
def test_blinks_either_way_up_are_no_closures(forehead, height_uv, every_s):
    assert column(readings_of(with_lids(forehead, 0, height_uv, 0.05, every_s)), "drive_eyes")[10:].max() == 0


@pytest.mark.parametrize("polarity", [1, -1])
def test_a_chair_reads_closures_from_its_eog(polarity):
    closing = with_lids(simulated(70, script="rests"), 3, 330, 1.5, 6)
    closing = changed(closing, lambda samples, _: polarity * samples)
    assert readings_of(closing)[-1].details["drive_eyes"] > 0.8
    assert readings_of(closing.pick("Fp1,O1"))[-1].details["drive_eyes"] == 0


def test_rising_alpha_and_closing_eyes_make_a_tile_drowsy_only_together():
    baseline, idle = calibrate(simulated(60, script="concentrates")), simulated(90, script="rests")
    closing = with_lids(simulated(90, script="concentrates"), 3, 330, 1.5, 6)
    assert {"drowsy"}.isdisjoint(
        r.state for one in (idle, closing) for r in readings_of(one, baseline=baseline)
    )
    assert readings_of(with_lids(idle, 3, 330, 1.5, 6), baseline=baseline)[-1].state == "drowsy"
