"""Field faults of live sensors, on a clock that the test controls."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hibalis.analysis.engine.offline import outputs_of
from hibalis.core.channels import Channel
from hibalis.core.readings import Setup
from hibalis.core.signals import Signals
from hibalis.ingest.driver import Chunk
from hibalis.ingest.transport.framing import Framer
from hibalis.ingest.transport.placement import Placer
from tests.support.signals import column, readings_of, simulated


def placed(deliveries, rate_hz, group=0):
    """`deliveries` are (arrival, samples[, lost]). Returns each frame with the time at which it was made."""
    placer, framer, made = Placer(rate_hz, 0.0), Framer(rate_hz), []
    for at, samples, *lost in deliveries:
        placer.add(Chunk(group, samples, at, *lost), at)
        made += [(at, frame) for piece in placer.release(at) for frame in framer.add(piece, at)]
    made += [(at, frame) for piece in placer.release(np.inf) for frame in framer.add(piece, at)]
    return made + [(at, frame) for frame in framer.flush()], placer


def blocks(true_hz, seconds, size=12, samples=None):
    samples = np.arange(int(true_hz * seconds), dtype=float)[None] if samples is None else samples
    return [
        ((first + size) / true_hz, samples[:, first : first + size])
        for first in range(0, samples.shape[1] - size + 1, size)
    ]


def signals_from(made, rate_hz=256):
    return Signals((Channel("a", "eeg", "uV", rate_hz),), [frame for _, frame in made])


def rate_named_in(reading):
    return int(re.fullmatch(r"a sensor declares 200 Hz but delivers (\d+) Hz", reading.reason)[1])


def test_steady_samples_make_frames_of_whole_seconds_at_once():
    made, _ = placed(blocks(256, 10), 256)
    assert [frame.position for _, frame in made] == [256 * second for second in range(10)]
    assert max(at - frame.end / 256 for at, frame in made) < 0.05


@given(st.lists(st.floats(0, 0.6), min_size=20, max_size=20))
def test_pauses_that_lose_nothing_make_no_gap(pauses_s):
    def arrival(at):
        second = int(at)
        return max(at, second + pauses_s[second] * (second > 0))

    made, placer = placed([(arrival(at), samples) for at, samples in blocks(256, 19.9)], 256)
    assert (signals_from(made).gaps, placer.delivered_hz) == ([], None)


def test_a_sensor_that_returns_after_20_s_leaves_one_gap():
    made, placer = placed([d for d in blocks(256, 40) if not 10 < d[0] < 30], 256)
    (gap,) = signals_from(made).gaps
    assert gap == pytest.approx((10, 20), abs=0.06)
    assert placer.delivered_hz is None


def test_blocks_lost_ever_more_often_stay_gaps_and_time_does_not_shrink():
    random = np.random.default_rng(0)
    made, _ = placed([d for d in blocks(256, 60) if d[0] < 2 or random.random() > d[0] / 400], 256)
    signals = signals_from(made)
    assert len(signals.gaps) > 50
    np.testing.assert_allclose(signals.times_s("a"), signals.samples("a") / 256, atol=0.005)


def test_a_loss_that_both_the_clock_and_a_counter_show_counts_once():
    deliveries = [d for number, d in enumerate(blocks(256, 10)) if number not in (100, 101)]
    deliveries[115] = (*deliveries[115], 24)
    (gap,) = signals_from(placed(deliveries, 256)[0]).gaps
    assert gap.duration_s == pytest.approx(24 / 256)


@pytest.mark.parametrize("true_hz", [256.03, 255.97])
def test_after_90_minutes_on_a_drifting_clock_samples_are_still_within_100_ms(true_hz):
    made, placer = placed(blocks(true_hz, 5400, size=64), 256)
    assert (signals_from(made).gaps, placer.delivered_hz) == ([], None)
    for _, frame in made[::60]:
        assert frame.position / 256 + frame.drift_s == pytest.approx(frame.samples[0, 0] / true_hz, abs=0.1)


@pytest.mark.parametrize("size", [4, 22, 110])
def test_a_board_that_declares_200_hz_and_delivers_110_is_flagged_and_not_analysed(size):
    signals = simulated(30).pick("Fp1")
    made, placer = placed(blocks(110, 0, size, signals.runs[0].samples), 200)
    assert placer.delivered_hz == pytest.approx(110, abs=1)
    readings = [
        r for o in outputs_of(signals.channels, (frame for _, frame in made), Setup()) for r in o.readings
    ]
    assert np.isnan(column(readings, "concentration")).all()
    assert rate_named_in(readings[-1]) == pytest.approx(110, rel=0.05)


@pytest.mark.parametrize("pulse_hz", [190, 215])
def test_of_two_sensors_the_one_that_keeps_bad_time_is_flagged_and_the_other_unaffected(pulse_hz):
    chair = simulated(60)
    eeg, pulse = chair.pick("O1"), chair.pick("Pulse wave")
    made = placed(blocks(200, 0, 10, eeg.runs[0].samples), 200)[0]
    made += placed(blocks(pulse_hz, 0, 10, simulated(70).pick("Pulse wave").runs[0].samples), 200, group=1)[0]
    frames = [frame for at, frame in sorted(made, key=lambda pair: pair[0]) if at <= 60]
    channels = (*eeg.channels, Channel(pulse.channels[0].name, "ppg", "", 200, 1))
    readings = [r for o in outputs_of(channels, frames, Setup()) for r in o.readings]
    np.testing.assert_array_equal(column(readings, "somnolence"), column(readings_of(eeg), "somnolence"))
    assert rate_named_in(readings[-1]) == pytest.approx(pulse_hz, abs=3)
    assert readings[-1].heart_rate is None
