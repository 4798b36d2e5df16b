"""Runs the commands of a guide as its reader would, in a home folder of the test's own."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

from tests.support.recordings import ROOT
from tests.support.system import environment

_INSTALLING = ("scripts/setup", ". .venv/bin/activate")
"""What these do has been done by the time that a test runs."""


def commands_of(guide):
    blocks = re.findall(r"(?s)```sh\n(.*?)```", (ROOT / "docs" / guide).read_text())
    return [line for block in blocks for line in block.splitlines() if line not in _INSTALLING]


def arguments_of(command, home):
    """Returns what follows `hibalis` in a command that runs until it is stopped."""
    program, *arguments = shlex.split(command.replace("~", str(home)))
    assert program == "hibalis"
    return arguments


def run_in(home, command):
    variables = environment(HOME=home)
    variables.pop("XDG_DATA_HOME", None)
    variables["PATH"] = f"{Path(sys.executable).parent}:{variables['PATH']}"
    done = subprocess.run(["bash", "-c", command], cwd=home, env=variables, capture_output=True, text=True)
    assert done.returncode == 0, f"{command}\n{done.stdout}{done.stderr}"
    return done.stdout
