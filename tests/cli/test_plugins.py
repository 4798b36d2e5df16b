"""Packages that add a detector or a driver, really installed."""

import csv
import io
import json
import shutil
import subprocess
import sys

import pyarrow.parquet
import pytest

from hibalis.research.signal_tables import write_signal_table
from tests.support.campus import make_class
from tests.support.prepared import prepared
from tests.support.recordings import ROOT
from tests.support.signals import simulated
from tests.support.system import HIBALIS, Process, System, environment, run
from tests.support.waiting import until

EXAMPLE = ROOT / "docs/examples/eye_swing"
FAULTY = """
import numpy as np
from hibalis import Column, Detector

def detector(run, name, **column):
    return Detector(run, (Column(name, "", **column),))

def vandal(block):
    block.raw["eeg"][:] = 0

def careless(block):
    block.recall("age", (1,))
    block.remember("age", np.zeros((5, 7)))
    return {"careless": np.ones(block.time_s.shape), "concentration": np.zeros(block.time_s.shape)}

raises = detector(lambda block: 1 / 0, "raises")
writes = detector(vandal, "writes")
shape = detector(lambda block: {"shape": np.zeros(3)}, "shape")
label = detector(lambda block: {"label": np.full(block.time_s.shape, 9)}, "label", labels=("a", "b"))
taken = detector(lambda block: {}, "concentration")
meddles = detector(careless, "careless")
number = 7
"""
NAMED = ("raises", "writes", "shape", "label", "taken", "number", "missing")


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plugins")
    shutil.copytree(EXAMPLE, folder / "source")
    pip = [sys.executable, "-m", "pip", "install", "--no-index", "--no-build-isolation", "--no-deps"]
    subprocess.run([*pip, "--target", folder / "site", folder / "source"], check=True, capture_output=True)
    (folder / "site/faulty.py").write_text(FAULTY)
    (folder / "site/quitter.py").write_text("raise SystemExit('no licence')")
    about = folder / "site/faulty-0.3.dist-info"
    about.mkdir()
    (about / "METADATA").write_text("Metadata-Version: 2.1\nName: faulty\nVersion: 0.3\n")
    detectors = "".join(f"{name} = faulty:{name}\n" for name in (*NAMED, "meddles"))
    (about / "entry_points.txt").write_text(
        f"[hibalis.detectors]\n{detectors}quits = quitter:X\n[hibalis.drivers]\nbroken = quitter:X\n"
    )
    return folder / "site"


def test_the_docs_show_the_example_whole():
    page = (ROOT / "docs/researchers/python.md").read_text()
    for name in ("pyproject.toml", "eye_swing.py"):
        assert (EXAMPLE / name).read_text() in page


def test_a_faulty_detector_is_named_and_costs_only_its_own_columns(site, tmp_path):
    chair = simulated(130)
    write_signal_table(tmp_path / "chair.parquet", "parquet", chair.channels, chair.frames(60), offset_s=0.0)
    plain = list(csv.DictReader(io.StringIO(run("analyze", tmp_path / "chair.parquet"))))
    command = [*HIBALIS, "analyze", tmp_path / "chair.parquet"]
    done = subprocess.run(
        command, env=environment(PYTHONPATH=site), capture_output=True, text=True, check=True
    )
    rows = list(csv.DictReader(io.StringIO(done.stdout)))
    assert [{name: row[name] for name in plain[0]} for row in rows] == plain
    assert all(float(row["eye_swing"]) > 10 for row in rows[10:])
    assert {row[name] for row in rows for name in ("raises", "writes", "shape", "label")} == {""}
    for name in (*NAMED, "quits"):
        assert done.stderr.count(f"{name} (faulty==0.3)") == 1, done.stderr


def test_a_driver_that_cannot_be_imported_is_named(site):
    message = run(
        "ingest", "broken", "--token", "hib_x", "--server", "127.0.0.1:9", fails=True, PYTHONPATH=site
    )
    assert "broken (faulty==0.3)" in message
    assert "no licence" in message


def test_an_added_driver_streams_and_the_added_column_is_stored_and_exported(site, tmp_path):
    with System(prepared(tmp_path / "data"), env={"PYTHONPATH": site}) as system:
        lecture = make_class(system)
        (member,) = lecture.members
        where = ("--server", system.url, "--token", member.token, "--spool", tmp_path / "spool")
        with Process(
            tmp_path / "log", "ingest", "eye_rig", "--set", "amplitude=80", *where, env={"PYTHONPATH": site}
        ):
            until(lambda: any("eye_swing" in reading.details for reading in lecture.readings(member)))
        out = tmp_path / "out"
        run(
            "export",
            "latest",
            "--format",
            "parquet",
            "--out",
            out,
            "--data-dir",
            system.data_dir,
            PYTHONPATH=site,
        )
    swings = pyarrow.parquet.read_table(out / "readings.parquet")["eye_swing"].drop_null().to_pylist()
    assert swings[0] == pytest.approx(160, rel=0.1)
    (method,) = json.loads((out / "dictionary.json").read_text())["methods"]
    assert "eye-swing==1.0" in method["version"]
