"""What runs beside a sensor, on Windows' Python under Wine.

This shows imports, paths, locks, clocks and line endings. It says nothing of serial ports or Bluetooth.
"""

import os
import signal
import subprocess
from urllib.parse import urlsplit

import numpy as np
import pytest

from hibalis.core import wire
from hibalis.ingest.transport.spool import Spool
from hibalis.research.signal_tables import write_signal_table
from tests.support.cable import Cable
from tests.support.campus import make_class
from tests.support.signals import simulated
from tests.support.system import Process, environment, run
from tests.support.waiting import until

_OVERRIDES = (
    # Wine 8's C runtime lacks functions that numpy calls, so Microsoft's is taken from beside python.exe.
    "ucrtbase,api-ms-win-crt-math-l1-1-0,api-ms-win-crt-runtime-l1-1-0=n,b",
    # Python asks WMI for the system's version. Wine 8's crashes, and without any, Python asks elsewhere.
    "wbemprox=d",
    # Wine would otherwise offer to download these, or to debug a crash.
    "mscoree,mshtml,winedbg.exe=d",
)

_THROUGH_A_PIPE = ("bash", "-c", 'exec "$@" > >(cat) 2>&1', "-")
"""Under Wine 8, Python can't start if its output is a file of Linux's."""


class Windows:
    """A fresh Wine. Commands run in a folder of drive C, whose name has a space and is not in the code page."""

    def __init__(self, prefix):
        self.variables = {
            "WINEPREFIX": prefix,
            "WINEDEBUG": "-all",
            "WINEDLLOVERRIDES": ";".join(_OVERRIDES),
            "LC_ALL": "C.UTF-8",
            "PYTHONPATH": "",
        }
        self.program = ("wine", os.environ["HIBALIS_WINDOWS_PYTHON"], "-m", "hibalis")
        self.folder = prefix / "drive_c" / "Hörsaal 李"
        self._options = {"cwd": self.folder, "stdin": subprocess.DEVNULL}
        subprocess.run(["wine", "winecfg", "-v", "win10"], env=environment(**self.variables), check=True)
        self.folder.mkdir()

    def start(self, *arguments):
        program = (*_THROUGH_A_PIPE, *self.program)
        return Process(self.folder / "log", *arguments, program=program, env=self.variables, **self._options)

    def run(self, *arguments, fails=False):
        """Returns the bytes that the command wrote: its output or, with `fails`, its message."""
        command, env = [*self.program, *map(str, arguments)], environment(**self.variables)
        done = subprocess.run(command, env=env, capture_output=True, timeout=300, **self._options)
        message = done.stderr.decode(errors="replace")
        assert (done.returncode != 0, "Traceback" in message) == (fails, False), message
        return done.stderr if fails else done.stdout

    def save(self, name, signals):
        write_signal_table(self.folder / name, "parquet", signals.channels, signals.frames(60), offset_s=0.0)


@pytest.fixture(scope="module")
def windows(tmp_path_factory):
    wine = Windows(tmp_path_factory.mktemp("wine"))
    yield wine
    subprocess.run(["wineserver", "--kill"], env=environment(**wine.variables), check=False)


def samples_of(signals):
    return np.concatenate([run.samples for run in signals.runs], axis=1)


def spooled_up_to(folder):
    """Returns the position after the last sample that waits in a spool."""
    (own,) = folder.iterdir()
    spool = Spool(own)
    (stream,) = spool.left_over()
    spool.close()
    _, last = wire.decode_frame(stream.read(0, stream.waiting)[-1])
    return last.end


def test_a_killed_ingest_loses_no_sample_that_it_had_spooled(system, windows):
    lecture = make_class(system)
    (member,) = lecture.members
    before, after = simulated(240, seed=1), simulated(5, seed=2)
    windows.save("before.parquet", before)
    windows.save("after.parquet", after)
    spools, bytes_a_second = windows.folder / "spool", samples_of(after).nbytes / 5

    with Cable(urlsplit(system.url).port) as cable:
        where = ("--server", cable.url, "--token", member.token, "--spool", r"C:\Hörsaal 李\spool")
        with windows.start("ingest", "replay", "before.parquet", *where) as first:
            first.printed("recording")
            assert b"is in use" in windows.run("ingest", "simulated", *where, fails=True)
            until(lambda: lecture.stored_samples(member))
            cable.is_cut = True
            until(lambda: sum(f.stat().st_size for f in spools.rglob("*.frames")) > 5 * bytes_a_second)
            first.stop(signal.SIGKILL)
        assert "Traceback" not in first.output
        spooled = spooled_up_to(spools)
        assert lecture.stored_samples(member) < spooled

        cable.is_cut = False
        windows.run("ingest", "replay", "after.parquet", *where)

    until(lambda: lecture.stored_samples(member) >= spooled + samples_of(after).shape[1])
    resumed, new = lecture.recordings(member)
    np.testing.assert_array_equal(samples_of(resumed), samples_of(before)[:, :spooled])
    np.testing.assert_array_equal(samples_of(new), samples_of(after))
    assert not list(spools.rglob("*.frames"))


def test_a_file_is_analysed_as_on_linux(windows, monkeypatch):
    windows.save("李.parquet", simulated(12))
    monkeypatch.chdir(windows.folder)
    on_linux = run("analyze", "李.parquet")
    assert windows.run("analyze", "李.parquet").decode().splitlines() == on_linux.splitlines()


@pytest.mark.parametrize("command", [("inspect",), ("ingest", "--check", "--speed", 10, "replay")], ids=str)
def test_what_is_shown_can_be_redirected(windows, command):
    """Python then writes in the code page, which lacks most characters."""
    windows.save("李.parquet", simulated(12))
    assert b"Fp1" in windows.run(*command, "李.parquet")


def test_the_server_says_where_it_runs(windows):
    assert b"Linux, macOS or WSL" in windows.run("serve", "--port", 0, "--data-dir", "data", fails=True)
