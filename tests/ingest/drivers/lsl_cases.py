"""Run by test_lsl.py."""

import contextlib
import time

import numpy as np
import pytest

from hibalis.core.errors import HibalisError
from hibalis.ingest.drivers.lsl import Lsl
from hibalis.ingest.room import Sensor, driver_for
from tests.support.capturing import capturing, ticking
from tests.support.namespaces import raise_loopback
from tests.support.waiting import until


@pytest.fixture(scope="module", autouse=True)
def _only_loopback():
    raise_loopback()


@contextlib.contextmanager
def outlet(name, kind, labels, rate_hz, *, mark=0, clock=None, source_id="shared", lose=()):
    """Its first channel is the true time of each sample, and its second says which outlet it is."""
    import pylsl

    info = pylsl.StreamInfo(name, kind, len(labels), rate_hz, "double64", source_id)
    described = info.desc().append_child("channels")
    for label in filter(None, labels):
        described.append_child("channel").append_child_value("label", label).append_child_value(
            "unit", "microvolts"
        )
    outlets, size = [pylsl.StreamOutlet(info)], rate_hz // 16
    began, stamp = time.monotonic() % 1000, (clock or pylsl.local_clock)()

    def push(tick):
        since_s = (size * tick + np.arange(1, size + 1)) / rate_hz
        if tick not in lose:
            rows = [[began + at, *[mark] * (len(labels) - 1)] for at in since_s]
            outlets[0].push_chunk(rows, stamp + since_s[-1])

    try:
        with ticking(1 / 16, push):
            yield
    finally:
        outlets.clear()


def test_streams_on_different_clocks_are_aligned_and_lost_blocks_are_gaps():
    with (
        outlet("Muse", "EEG", ["TP9", "AF7", "Right AUX"], 256, clock=time.time, lose=range(110, 10_000, 40)),
        outlet("Muse", "PPG", ["PPG1", "PPG2"], 64),
        capturing(driver_for(Sensor("lsl", "name=Muse,type=EEG", streams=["type=PPG"]))) as kept,
    ):
        until(lambda: kept.streams and kept.streams[0].gaps)
    (signals,) = kept.streams
    assert [(c.kind, c.unit, c.rate_hz) for c in signals.channels][1:4] == [
        ("eeg", "uV", 256),
        ("other", "uV", 256),
        ("ppg", "uV", 64),
    ]
    eeg, pulse = (signals.samples(name) - signals.times_s(name) for name in ("TP9", "PPG1"))
    assert np.ptp(eeg) < 0.01
    assert eeg[0] == pytest.approx(pulse[0], abs=0.15)
    assert signals.gaps[0].duration_s == pytest.approx(1 / 16, abs=0.005)


def test_two_streams_that_share_name_and_id_are_not_chosen_between():
    with (
        outlet("obci_eeg1", "EEG", ["", ""], 256),
        outlet("obci_eeg1", "EEG", ["", ""], 256),
        capturing(driver_for(Sensor("lsl", "obci_eeg1"))) as kept,
    ):
        until(lambda: kept.has_said("2 streams match obci_eeg1"))
    assert kept.streams == []


def test_when_a_stream_dies_while_its_twin_lives_the_student_is_not_moved_to_the_twin():
    driver = driver_for(Sensor("lsl", "twin"))
    with contextlib.ExitStack() as first, capturing(driver) as kept:
        first.enter_context(outlet("twin", "EEG", ["", ""], 256, mark=1))
        until(lambda: len(kept.samples("EEG 2")))
        with outlet("twin", "EEG", ["", ""], 256, mark=2):
            until(lambda: driver._sources[0]._has_twin)
            first.close()
            until(lambda: kept.has_said("may be someone else's"))
    assert set(kept.samples("EEG 2")) == {1}


def test_a_stream_that_is_started_again_is_the_same_student_with_one_gap():
    with capturing(driver_for(Sensor("lsl", "source_id=Muse01"))) as kept:
        for mark in (1, 2):
            with outlet("Muse", "EEG", ["TP9", "AF7"], 256, mark=mark, source_id="Muse01"):
                until(lambda mark=mark: mark in kept.samples("AF7"))
    (signals,) = kept.streams
    assert len(signals.gaps) == 1
    assert np.ptp(signals.samples("TP9") - signals.times_s("TP9")) < 0.05


def test_two_devices_streams_of_one_kind_are_not_taken_for_one_person():
    with (
        outlet("front", "EEG", ["Fp1"], 100, source_id="one"),
        outlet("back", "EEG", ["O1"], 100, source_id="one"),
        outlet("other", "EEG", ["O2"], 100, source_id="two"),
    ):
        with contextlib.closing(Lsl(["front", "back"])) as one_device:
            assert len(one_device.connect()) == 2
        with (
            contextlib.closing(Lsl(["front", "other"])) as two,
            pytest.raises(HibalisError, match="both hold EEG"),
        ):
            two.connect()


def test_one_stream_cannot_serve_two_students():
    with outlet("solo", "EEG", ["", ""], 256), capturing(driver_for(Sensor("lsl", "solo"))) as first:
        until(lambda: first.streams)
        with capturing(driver_for(Sensor("lsl", "type=EEG"))) as second:
            until(lambda: second.has_said("already another student's"))


def test_with_motion_the_axes_are_named_for_what_they_are():
    with (
        outlet("Band", "EEG", ["TP9", "AF7"], 256),
        outlet("Band", "ACC", ["X", "Y", "Z"], 48),
        capturing(driver_for(Sensor("lsl", "name=Band,type=EEG", streams=["type=ACC"], motion=True))) as kept,
    ):
        until(lambda: kept.streams)
    assert [c.name for c in kept.streams[0].channels if c.kind == "other"] == ["ACC X", "ACC Y", "ACC Z"]


def test_the_reason_for_a_missing_stream_names_no_other_students():
    with (
        outlet("neighbour", "EEG", ["", ""], 256, source_id="neighbours-id"),
        capturing(driver_for(Sensor("lsl", "mine"))) as kept,
    ):
        until(lambda: kept.has_said("no LSL stream matches mine"))
    assert not kept.has_said("neighbour")
