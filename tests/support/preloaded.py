"""Runs a `hibalis` command in a process that is forked from one with the large libraries already loaded.

Loading them is most of what a short command costs, and the tests run some hundreds of commands.
"""

import multiprocessing
import os
import runpy
import subprocess
import sys
import tempfile
from pathlib import Path

_LIBRARIES = [
    "alembic.command",
    "nats",
    "pandas",
    "plotly.graph_objects",
    "psycopg",
    "pyarrow.parquet",
    "pydantic_settings",
    "pytest",
    "scipy.signal",
    "sklearn.ensemble",
    "sqlalchemy.dialects.postgresql",
    "sqlalchemy.orm",
    "typer",
]


def _read_at_start(variables):
    """Returns the variables that Python or a library may read while it loads."""
    return {name: value for name, value in variables.items() if not name.startswith(("HIBALIS_", "PYTEST_"))}


_USUAL_VARIABLES = _read_at_start(os.environ)


def can_fork_with(variables):
    return sys.platform == "linux" and _read_at_start(variables) == _USUAL_VARIABLES


def run_forked(arguments, variables, timeout):
    """Does what `subprocess.run` would, with the output captured as text."""
    forking = multiprocessing.get_context("forkserver")
    forking.set_forkserver_preload(_LIBRARIES)
    with tempfile.TemporaryDirectory() as folder:
        outputs = [Path(folder, "stdout"), Path(folder, "stderr")]
        child = forking.Process(target=_be_the_command, args=(arguments, variables, outputs))
        child.start()
        child.join(timeout)
        if child.is_alive():
            child.kill()
            raise subprocess.TimeoutExpired(arguments, timeout)
        return subprocess.CompletedProcess(arguments, child.exitcode, *(path.read_text() for path in outputs))


def _be_the_command(arguments, variables, outputs):
    for stream, path in zip((sys.stdout, sys.stderr), outputs, strict=True):
        with path.open("wb") as file:
            os.dup2(file.fileno(), stream.fileno())
    os.environ.clear()
    os.environ.update(variables)
    sys.argv = ["hibalis", *arguments]
    runpy.run_module("hibalis.cli", run_name="__main__")
