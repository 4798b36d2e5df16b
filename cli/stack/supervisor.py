"""Starts child processes, starts them again when they die, and leaves none behind."""

import contextlib
import ctypes
import json
import logging
import os
import select
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NoReturn

import psutil

from ...core.errors import HibalisError

log = logging.getLogger(__name__)

_POLL_S = 0.05
_STEADY_S = 10
_LONGEST_PAUSE_S = 3.0
_STOP_WITHIN_S = 8
_PR_SET_PDEATHSIG = 1


@dataclass
class Child:
    name: str
    command: Sequence[str]
    environment: dict[str, str] | None = None
    log_file: Path | None = None
    descriptors: tuple[int, ...] = ()
    stop_signal: int = signal.SIGTERM
    # Deferred, because Windows has no SIGKILL and must be able to import this module.
    orphan_signal: int = field(default_factory=lambda: signal.SIGKILL)
    """The signal that Linux sends the child if the supervisor is killed outright."""
    before_start: Callable[[], None] = lambda: None
    is_stuck: Callable[[], bool] = lambda: False
    """Called once a second. If it returns True, the child is killed and started again."""
    runs_once: bool = False
    process: subprocess.Popen[bytes] | None = field(default=None, init=False)
    started_at: float = field(default=0.0, init=False)
    pause_s: float = field(default=0.0, init=False)
    restart_at: float | None = field(default=None, init=False)

    @property
    def has_ended(self) -> bool:
        return self.process is None or self.process.poll() is not None


class Supervisor:
    """Runs and restarts child processes.

    Use it from the main thread only, because Linux signals a child when the thread that started it ends.
    """

    def __init__(self, register: Path) -> None:
        """Keep a list of the children in the file `register`, so that a later supervisor can end any that
        outlive this one.
        """
        self._register = register
        self.children: dict[str, Child] = {}

    def end_orphans(self) -> None:
        try:
            listed = json.loads(self._register.read_text())
        except (OSError, ValueError):
            return
        for entry in reversed(listed.values()):
            with contextlib.suppress(psutil.Error):
                process = psutil.Process(entry["pid"])
                # Process ids are reused, so check the creation time too.
                if abs(process.create_time() - entry["created"]) < 2 and _is_alive(process):
                    process.send_signal(entry["signal"])
                    _wait_or_kill(process)

    def start(self, child: Child) -> None:
        self.children[child.name] = child
        self._spawn(child)

    def wait_until(self, child: Child, is_ready: Callable[[], bool], *, within_s: float = 120) -> None:
        deadline = time.monotonic() + within_s
        while not is_ready():
            if child.has_ended or time.monotonic() > deadline:
                raise HibalisError(f"{child.name} did not start{_last_words(child)}")
            time.sleep(_POLL_S)

    def watch_forever(self) -> NoReturn:
        while True:
            look_at = time.monotonic() + 1
            while time.monotonic() < look_at:
                self.restart_the_dead()
                self._wait_for_a_death(look_at - time.monotonic())
            for child in self.children.values():
                if child.process and not child.has_ended and child.is_stuck():
                    child.process.kill()

    def _wait_for_a_death(self, at_most_s: float) -> None:
        """Wait until a child exits, or for `at_most_s`.

        Only Linux can wait for this: elsewhere, and while a restart is pending, it is a short sleep.
        """
        watched = [child for child in self.children.values() if not child.runs_once]
        living = [child.process.pid for child in watched if child.process and not child.has_ended]
        if sys.platform == "linux" and len(living) == len(watched):
            with contextlib.suppress(OSError, AttributeError), contextlib.ExitStack() as opened:
                deaths = select.poll()
                for pid in living:
                    descriptor = os.pidfd_open(pid)
                    opened.callback(os.close, descriptor)
                    deaths.register(descriptor, select.POLLIN)
                deaths.poll(max(0.0, at_most_s) * 1000)
                return
        time.sleep(_POLL_S)

    def restart_the_dead(self) -> None:
        now = time.monotonic()
        for child in self.children.values():
            if not child.has_ended or child.runs_once:
                continue
            if child.restart_at is None:
                was_steady = now - child.started_at > _STEADY_S
                child.pause_s = 0.0 if was_steady else min(2 * child.pause_s + 0.1, _LONGEST_PAUSE_S)
                child.restart_at = now + child.pause_s
                code = child.process and child.process.returncode
                log.warning(
                    "%s ended with code %s; starting it again%s", child.name, code, _last_words(child)
                )
            if now >= child.restart_at:
                try:
                    self._spawn(child)
                except OSError as error:
                    log.warning("%s cannot be started: %s", child.name, error)
                    child.restart_at = now + _LONGEST_PAUSE_S

    def stop(self, name: str) -> None:
        child = self.children.pop(name)
        if child.process and not child.has_ended:
            with contextlib.suppress(psutil.Error):
                process = psutil.Process(child.process.pid)
                process.send_signal(child.stop_signal)
                _wait_or_kill(process)
            child.process.wait()

    def stop_all(self) -> None:
        """Stop the children in reverse order of starting, so that each can still hand its work on to the
        next.
        """
        for name in reversed(list(self.children)):
            self.stop(name)
        self._register.unlink(missing_ok=True)

    def _spawn(self, child: Child) -> None:
        child.before_start()
        with contextlib.ExitStack() as stack:
            output = None
            if child.log_file:
                with contextlib.suppress(OSError):
                    child.log_file.replace(child.log_file.with_suffix(".previous.log"))
                output = stack.enter_context(child.log_file.open("ab"))
            child.process = subprocess.Popen(
                child.command,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                env=child.environment,
                pass_fds=child.descriptors,
                start_new_session=True,  # Ctrl-C is for the supervisor, which stops them in order.
                preexec_fn=_signal_when_orphaned(child.orphan_signal),
            )
        child.started_at, child.restart_at = time.monotonic(), None
        self._write_register()

    def _write_register(self) -> None:
        listed = {}
        for name, child in self.children.items():
            with contextlib.suppress(psutil.Error):
                if child.process:
                    created = psutil.Process(child.process.pid).create_time()
                    listed[name] = {
                        "pid": child.process.pid,
                        "created": created,
                        "signal": child.orphan_signal,
                    }
        with contextlib.suppress(OSError):  # A full disk must not stop a restart.
            draft = self._register.with_suffix(".new")
            draft.write_text(json.dumps(listed))
            draft.replace(self._register)


def _signal_when_orphaned(number: int) -> Callable[[], object] | None:
    if sys.platform != "linux":
        return None
    prctl = ctypes.CDLL(None).prctl
    return lambda: prctl(_PR_SET_PDEATHSIG, int(number))


def _is_alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


def _wait_or_kill(process: psutil.Process) -> None:
    deadline = time.monotonic() + _STOP_WITHIN_S
    while _is_alive(process):
        if time.monotonic() > deadline:
            for member in [*process.children(recursive=True), process]:
                with contextlib.suppress(ProcessLookupError):
                    os.kill(member.pid, signal.SIGKILL)
        time.sleep(0.02)


def _last_words(child: Child) -> str:
    with contextlib.suppress(OSError):
        if child.log_file and (lines := child.log_file.read_text(errors="replace").strip().splitlines()):
            return f" ({child.log_file} ends: {lines[-1]})"
    return ""
