"""Runs the released code, with today's libraries."""

import shutil
import subprocess
import sys
from pathlib import Path

from tests.support.system import environment

RELEASES = ("ea218b8", "89b207f")
"""The released commits, oldest first."""
LATEST = RELEASES[-1]
ROOT = Path(__file__).parents[2]


def is_in_history(commit):
    """A shallow clone or a source archive lacks the released commit."""
    return subprocess.run(["git", "cat-file", "-e", commit], cwd=ROOT, capture_output=True).returncode == 0


class Released:
    """A released commit, unpacked in `folder`.

    A process with `variables` imports it as `hibalis`: `System(data_dir, env=released.variables)` serves with it.
    There, `tests.support` and `benchmarks` are the released ones too, and only their newer modules are today's.
    `tests.release` is always today's.
    """

    def __init__(self, folder, commit):
        package = folder / "hibalis"
        package.mkdir(parents=True)
        archive = subprocess.run(["git", "archive", commit], cwd=ROOT, stdout=subprocess.PIPE, check=True)
        subprocess.run(["tar", "-x", "-C", package], input=archive.stdout, check=True)
        (package / "__init__.py").touch()  # A namespace package would give way to an installed Hibalis.
        for name in ("tests", "benchmarks"):
            (package / name).rename(folder / name)
        shutil.rmtree(folder / "tests/release", ignore_errors=True)
        self.variables = {"PYTHONPATH": f"{folder}:{ROOT}"}

    def run_module(self, module, *arguments):
        """Standard output of `python -m module`; the `hibalis` command is `hibalis.cli`."""
        done = subprocess.run(
            [sys.executable, "-P", "-m", module, *map(str, arguments)],
            env=environment(**self.variables),
            capture_output=True,
            text=True,
            timeout=600,
        )
        assert done.returncode == 0, done.stderr
        return done.stdout
