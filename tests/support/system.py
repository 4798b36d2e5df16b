"""Runs `hibalis` as its users do: as a process."""

import contextlib
import csv
import io
import json
import os
import re
import signal
import subprocess
import sys
from functools import cached_property

import psutil
from sqlalchemy import text

from hibalis.store.db.connection import Database
from tests.support.preloaded import can_fork_with, run_forked
from tests.support.waiting import until

HIBALIS = (sys.executable, "-P", "-m", "hibalis.cli")
_QUIET_DEMO = ("--no-browser", "--no-history")


def environment(**variables):
    kept = {name: value for name, value in os.environ.items() if not name.startswith("HIBALIS_")}
    return kept | {name: str(value) for name, value in variables.items()}


def run(*arguments, fails=False, **variables):
    """Standard output, or with `fails` the one-line message."""
    arguments, variables = list(map(str, arguments)), environment(**variables)
    if can_fork_with(variables):
        done = run_forked(arguments, variables, timeout=600)
    else:
        done = subprocess.run(
            [*HIBALIS, *arguments], capture_output=True, text=True, timeout=600, env=variables
        )
    assert "Traceback" not in done.stderr, done.stderr
    assert (done.returncode != 0) == fails, done.stderr
    if fails:
        assert len(done.stderr.strip().splitlines()) == 1, done.stderr
    return done.stderr.strip() if fails else done.stdout


def analyze(*arguments):
    return list(csv.DictReader(io.StringIO(run("analyze", *arguments))))


def is_alive(process):
    with contextlib.suppress(psutil.Error):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


class Process:
    """A command that runs until stopped, with its output in a file."""

    def __init__(self, log, *arguments, program=HIBALIS, env=None, **options):
        self.log = log
        with log.open("wb") as output:
            self.process = subprocess.Popen(
                [*program, *map(str, arguments)],
                stdout=output,
                stderr=output,
                env=environment(**env or {}),
                **options,
            )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()

    @property
    def output(self):
        return self.log.read_text()

    def printed(self, pattern):
        def look():
            has_ended = self.process.poll() is not None
            found = re.search(pattern, self.output)
            assert found or not has_ended, self.output
            return found

        return until(look, within_s=120, what=pattern)

    def descendants(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def stop(self, how=signal.SIGINT):
        if self.process.poll() is None:
            self.process.send_signal(how)
        try:
            return self.process.wait(60)
        finally:
            self.process.kill()


class Queries:
    """For a class with a `database`."""

    def sql(self, query, **values):
        with self.database.begin() as db:
            result = db.execute(text(query), values)
            return result.all() if result.returns_rows else None

    def value(self, query, **values):
        return self.sql(query, **values)[0][0]


class System(Process, Queries):
    """`hibalis serve` or `hibalis demo`, on a free port."""

    def __init__(
        self, data_dir, command="serve", *arguments, port=0, log=None, demo_flags=_QUIET_DEMO, **options
    ):
        self.data_dir = data_dir
        extra = demo_flags if command == "demo" else []
        log = log or data_dir.with_name(f"{data_dir.name}.log")
        super().__init__(log, command, "--port", port, "--data-dir", data_dir, *extra, *arguments, **options)
        try:
            found = self.printed(r"(?:Dashboard|Hibalis): ((https?://[^/\s]+)\S*)\n")
        except BaseException:
            self.stop()
            raise
        self.link, self.url = found.groups()
        self.addresses = json.loads((data_dir / "running.json").read_text())

    @cached_property
    def database(self):
        return Database(self.addresses["database_url"])

    @property
    def outside(self):
        """The variables with which another process uses this one's Postgres and NATS."""
        return {f"HIBALIS_{name.upper()}": value for name, value in self.addresses.items()}

    def child(self, name):
        return json.loads((self.data_dir / "processes.json").read_text())[name]["pid"]

    def kill(self, name):
        pid = self.child(name)
        os.kill(pid, signal.SIGKILL)
        until(lambda: self.child(name) != pid, what=f"{name} is started again")

    def stop(self, how=signal.SIGINT):
        if "database" in self.__dict__:
            self.database.close()
        return super().stop(how)
