"""What an operator installs beside Hibalis: systemd's units, and programs of their own."""

import os
import shutil
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest

from hibalis.cli.stack import nats, postgres
from hibalis.core.errors import HibalisError
from tests.support.campus import make_class
from tests.support.clients import as_lecturer, as_role, ok
from tests.support.devices import send_backlog
from tests.support.recordings import ROOT
from tests.support.signals import simulated
from tests.support.system import System
from tests.support.waiting import until

NEWEST_POSTGRES = Path(os.environ.get("HIBALIS_NEWEST_POSTGRES", ROOT / ".venv/postgres/bin"))


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="it needs systemd")
def test_systemd_accepts_the_units(tmp_path):
    for unit in ROOT.glob("deploy/hibalis*"):
        (tmp_path / unit.name).write_text(unit.read_text().replace("/opt/hibalis", sys.prefix))
    checked = subprocess.run(
        ["systemd-analyze", "verify", *tmp_path.iterdir()], capture_output=True, text=True
    )
    assert (checked.returncode, [line for line in checked.stderr.splitlines() if "hibalis" in line]) == (
        0,
        [],
    )


def test_the_package_runs_as_a_module_and_names_its_version(tmp_path):
    printed = subprocess.check_output([sys.executable, "-m", "hibalis", "--version"], cwd=tmp_path, text=True)
    assert printed == f"hibalis {version('hibalis')}\n"


def test_a_program_that_is_not_there_is_refused_by_its_setting(monkeypatch, tmp_path):
    monkeypatch.setenv("HIBALIS_NATS_PROGRAM", str(tmp_path / "nats-server"))
    monkeypatch.setenv("HIBALIS_POSTGRES_PROGRAMS", str(tmp_path))
    with pytest.raises(HibalisError, match="HIBALIS_NATS_PROGRAM"):
        nats.program()
    with pytest.raises(HibalisError, match=r"HIBALIS_POSTGRES_PROGRAMS.*initdb"):
        postgres.program("initdb")


def test_a_lecture_on_the_newest_postgres(tmp_path):
    if not NEWEST_POSTGRES.is_dir():
        message = f"{NEWEST_POSTGRES} is absent; scripts/test installs it with micromamba"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(message)
    own = {"HIBALIS_POSTGRES_PROGRAMS": str(NEWEST_POSTGRES), "HIBALIS_NATS_PROGRAM": nats.program()}
    with System(tmp_path / "data", env=own) as system:
        assert int(system.value("SHOW server_version_num")) >= 170000
        lecture = make_class(system, began_s_ago=60)
        send_backlog(system.url, lecture.members[0].token, simulated(30))
        lecturer, session = as_lecturer(lecture), f"/sessions/{lecture.session_id}"
        until(lambda: system.value("SELECT count(*) FROM readings") >= 25)
        ok(lecturer.post(f"{session}/end"))
        assert ok(lecturer.get(f"{session}/review"))["timeline"]
        assert ok(as_role(system, "admin").get("/status"))["version"] == version("hibalis")
    assert "Traceback" not in system.output, system.output
