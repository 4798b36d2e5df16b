"""A library that a process loads without need costs it start-up time, and memory for as long as it runs."""

import httpx
import pytest

from benchmarks.files import write
from hibalis.ingest.simulator.student import SimulatedStudent
from tests.support.clients import as_role, ok
from tests.support.prepared import prepared
from tests.support.system import System, run
from tests.support.waiting import until

RARELY_NEEDED = {
    "pandas",
    "sklearn",
    "plotly",
    "openpyxl",
    "alembic",
    "authlib",
    "cryptography",
    "rich",
}
FOR_THE_DATABASE = {"sqlalchemy", "psycopg"}
LISTER = """import pathlib, sys
command = [word for word in sys.orig_argv[4:] if word != "run"][0]
listed = (pathlib.Path(__file__).parent / f"{command}.txt").open("a", buffering=1)
sys.addaudithook(lambda event, values: event == "import" and print(values[0], file=listed))
"""


def listing_imports(folder):
    """The variables with which each command or role lists its imports in the folder."""
    (folder / "sitecustomize.py").write_text(LISTER)
    return {"PYTHONPATH": folder}


def imported(folder, command):
    names = set((folder / f"{command}.txt").read_text().split())
    assert "typer" in names
    return names


@pytest.mark.parametrize(("name", "also_not"), [("chair.edf", {"pyarrow"}), ("chair.csv", set())])
def test_analyze_loads_only_what_the_file_needs(tmp_path, name, also_not):
    write(SimulatedStudent("chair", "drifts", seed=0).record(12), tmp_path / name)
    assert len(run("analyze", tmp_path / name, **listing_imports(tmp_path)).splitlines()) == 13
    assert not imported(tmp_path, "analyze") & {
        *RARELY_NEEDED,
        *FOR_THE_DATABASE,
        "nats",
        "fastapi",
        *also_not,
    }


@pytest.mark.slow
def test_each_role_loads_only_what_it_needs(tmp_path):
    with System(prepared(tmp_path / "data"), env=listing_imports(tmp_path)) as system:
        until(lambda: httpx.get(f"{system.url}/readyz?strict=true").is_success)
        assert ok(as_role(system, "researcher").get("/research/parameters"))
    unneeded = {
        "serve": {*FOR_THE_DATABASE, "nats", "numpy", "fastapi"},
        "analysis": {*FOR_THE_DATABASE, "fastapi"},
        "recorder": {"fastapi", "scipy.signal"},
        "server": {"scipy.signal"},
    }
    for role, libraries in unneeded.items():
        assert not imported(tmp_path, role) & {*RARELY_NEEDED, "pyarrow", *libraries}, role
