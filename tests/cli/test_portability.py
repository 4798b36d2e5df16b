"""What runs beside a sensor needs nothing that only Unix has.

This takes those names away. scripts/test-platforms runs Windows' own Python.
"""

import subprocess
import sys

import pytest

from hibalis.research.signal_tables import write_signal_table
from tests.support.campus import make_class
from tests.support.signals import simulated
from tests.support.system import environment, run
from tests.support.waiting import until

WITHOUT_UNIX = """
import os, signal, socket, sys, time
import asyncio, ctypes, subprocess, serial  # These choose their Windows halves by themselves.
for module, names in {
    signal: "SIGKILL SIGHUP SIGQUIT SIGUSR1 SIGUSR2 SIGALRM SIGPIPE SIGCHLD SIGSTOP SIGCONT alarm pause",
    os: "fork geteuid getuid getgid chown nice setsid killpg setpriority getloadavg mkfifo sync",
    time: "clock_gettime CLOCK_BOOTTIME CLOCK_MONOTONIC tzset",
    socket: "SO_REUSEPORT",
}.items():
    for name in names.split():
        vars(module).pop(name, None)
for name in "resource pwd grp termios tty pty uvloop".split():
    sys.modules[name] = None
"""


@pytest.fixture(scope="module")
def windows(tmp_path_factory):
    folder = tmp_path_factory.mktemp("windows")
    (folder / "sitecustomize.py").write_text(WITHOUT_UNIX)
    chair = simulated(12)
    write_signal_table(folder / "chair.parquet", "parquet", chair.channels, chair.frames(60), offset_s=0.0)
    return folder


def test_files_are_read_and_analysed(windows):
    assert "Fp1" in run("inspect", windows / "chair.parquet", PYTHONPATH=windows)
    assert run("analyze", windows / "chair.parquet", PYTHONPATH=windows) == run(
        "analyze", windows / "chair.parquet"
    )


def test_a_sensor_streams(windows, system):
    lecture = make_class(system)
    (member,) = lecture.members
    where = ("--server", system.url, "--token", member.token, "--spool", windows / "spool")
    run("ingest", "replay", windows / "chair.parquet", "--speed", 20, *where, PYTHONPATH=windows)
    until(lambda: len(lecture.readings(member)) == 12)


@pytest.mark.parametrize("command", ["serve", "demo"])
def test_the_server_says_where_it_runs(windows, command):
    message = run(command, "--port", 0, "--data-dir", windows / "data", fails=True, PYTHONPATH=windows)
    assert "Linux, macOS or WSL" in message


def test_import_hibalis_offers_the_api_and_loads_no_server_code(windows):
    program = """
import signal, sys, hibalis
assert not hasattr(signal, "SIGKILL")
from hibalis import read, analyze, Signals, Client, HibalisError, Detector, Column, Block, passband
assert len(analyze(read(sys.argv[1]))) == 12
assert all(getattr(hibalis, name) for name in hibalis.__all__)
print(*sys.modules)
"""
    command = [sys.executable, "-P", "-c", program, windows / "chair.parquet"]
    done = subprocess.run(command, env=environment(PYTHONPATH=windows), capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    server_code = ("hibalis.server", "hibalis.store", "fastapi", "starlette", "sqlalchemy", "psycopg", "nats")
    assert not [name for name in done.stdout.split() if name.startswith(server_code)]
