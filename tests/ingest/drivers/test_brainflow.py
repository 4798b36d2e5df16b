"""Only boards that need no device and no network."""

import contextlib
import sys
from subprocess import PIPE
from types import SimpleNamespace

import numpy as np
import psutil
import pytest

from hibalis.core.errors import HibalisError
from hibalis.ingest.driver import Misconfigured
from hibalis.ingest.drivers import brainflow, isolated
from hibalis.ingest.room import Sensor, driver_for
from tests.support.capturing import capturing
from tests.support.recordings import recording
from tests.support.waiting import until


def test_two_synthetic_boards_run_side_by_side():
    with (
        capturing(driver_for(Sensor("brainflow", "synthetic", ppg=True))) as one,
        capturing(driver_for(Sensor("brainflow", -1))) as two,
    ):
        until(lambda: len(one.samples("Fz")) >= 500 and len(two.samples("Fz")) >= 500)
    kinds = [channel.kind for channel in one.streams[0].channels]
    assert (kinds.count("eeg"), kinds.count("ppg"), one.streams[0].channels[0].rate_hz) == (16, 2, 250)
    assert two.samples("Fz").std() > 1


def test_the_playback_board_gives_the_files_own_samples():
    file = recording("formats/brainflow/ganglion_2024.csv")
    with capturing(
        driver_for(
            Sensor(
                "brainflow",
                "playback-file",
                settings={"file": str(file), "master_board": "ganglion"},
                motion=True,
            )
        )
    ) as kept:
        until(lambda: len(kept.samples("ExG 2")) >= 400)
    np.testing.assert_allclose(kept.samples("ExG 2")[:400], np.loadtxt(file)[:400, 2], rtol=1e-6)
    np.testing.assert_allclose(kept.samples("ACC Z")[:400], np.loadtxt(file)[:400, 7], rtol=1e-6)


@pytest.mark.parametrize(
    ("sensor", "words"),
    [
        (Sensor("brainflow", "cytron"), "no board 'cytron'"),
        (Sensor("brainflow", "synthetic", settings={"port": "x"}), "serial_port"),
        (Sensor("brainflow", "playback-file"), "master_board"),
    ],
)
def test_a_wrong_setting_is_named(sensor, words):
    with pytest.raises(Misconfigured, match=words):
        driver_for(sensor)


@pytest.mark.parametrize(("driver", "module"), [("brainflow", "brainflow"), ("lsl", "pylsl")])
def test_a_missing_extra_names_its_install_command(monkeypatch, driver, module):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(Misconfigured, match=rf'pip install "\.\[{driver}\]"'):
        driver_for(Sensor(driver, "synthetic"))


def test_an_athenas_optical_channels_are_its_pulse(tmp_path):
    settings = {"master_board": "muse-s-athena"}
    for name, rows, rate_hz in (("file", 11, 256), ("file_aux", 9, 52), ("file_anc", 20, 64)):
        table = np.tile(np.arange(rows, dtype=float), (10 * rate_hz, 1))
        table[:, -2] = 1.7e9 + np.arange(len(table)) / rate_hz
        settings[name] = str(tmp_path / name)
        np.savetxt(settings[name], table, fmt="%f", delimiter="\t")
    with capturing(driver_for(Sensor("brainflow", "playback-file", settings=settings, ppg=True))) as kept:
        until(lambda: len(kept.samples("PPG16")) >= 32)
    pulse = [channel for channel in kept.streams[0].channels if channel.kind == "ppg"]
    assert [(channel.rate_hz, *set(kept.samples(channel.name))) for channel in pulse] == [
        (64, n + 1) for n in range(16)
    ]


def boards_of(parent):
    return [child for child in parent.children() if isolated.__name__ in child.cmdline()]


def test_a_hung_board_stalls_no_other_and_a_dead_one_comes_back():
    with capturing(driver_for(Sensor("brainflow", "synthetic"))) as one:
        until(lambda: len(one.samples("Fz")))
        (board,) = boards_of(psutil.Process())
        board.suspend()
        with capturing(driver_for(Sensor("brainflow", "synthetic"))) as two:
            until(lambda: len(two.samples("Fz")) >= 250 and one.has_said("sends nothing"))
        board.kill()
        until(lambda: one.has_said("process has ended") and one.problems[-1] == "")
    assert boards_of(psutil.Process()) == []


def test_a_boards_process_ends_with_a_parent_that_is_killed():
    program = (
        "from hibalis.ingest.room import Sensor, driver_for\n"
        "driver = driver_for(Sensor('brainflow', 'synthetic')); driver.connect(); print(flush=True); input()"
    )
    with psutil.Popen([sys.executable, "-c", program], stdin=PIPE, stdout=PIPE) as parent:
        parent.stdout.readline()
        (board,) = boards_of(parent)
        parent.kill()

    def has_ended():
        with contextlib.suppress(psutil.NoSuchProcess):
            return board.status() == psutil.STATUS_ZOMBIE
        return True

    until(has_ended)


def test_one_board_cannot_serve_two_students():
    settings = {"file": str(recording("formats/brainflow/ganglion_2024.csv")), "master_board": "ganglion"}
    sensor = Sensor("brainflow", "playback-file", settings=settings)
    with contextlib.closing(driver_for(sensor)) as one, contextlib.closing(driver_for(sensor)) as two:
        one.connect()
        with pytest.raises(HibalisError, match="another sensor"):
            two.connect()


@pytest.mark.parametrize(
    ("platform", "address"), [("linux", "00:55:DA:B0:00:0F"), ("win32", "00:55:da:b0:00:0f")]
)
def test_a_muses_address_may_be_typed_in_any_case(monkeypatch, platform, address):
    """The board is never opened."""
    monkeypatch.setattr(brainflow, "sys", SimpleNamespace(platform=platform))
    assert address in brainflow.BrainFlow("muse-2", settings={"mac_address": "00:55:Da:b0:00:0F"}).identity
