"""Process set-up that the long-running commands share: logging, limits, priority and stop signals."""

import asyncio
import contextlib
import logging
import os
import signal
import sys
from collections.abc import Awaitable, Callable
from pathlib import Path

from ..core.collector import spare_the_collector
from ..core.errors import HibalisError

_MANY_FILES = 10240


def log_as(role: str, level: int = logging.INFO) -> None:
    logging.basicConfig(format=f"%(asctime)s {role}: %(message)s", datefmt="%H:%M:%S", level=logging.WARNING)
    logging.getLogger("hibalis").setLevel(level)


def require_unix() -> None:
    if sys.platform == "win32" or not hasattr(signal, "SIGKILL"):
        raise HibalisError(
            "the server needs Linux, macOS or WSL; `hibalis ingest`, `inspect` and `analyze` do run on Windows"
        )


def allow_many_files() -> None:
    """Raise the limit on open files.

    Each device needs a socket or a spool, and many systems start a process with only 256 or 1024.
    """
    with contextlib.suppress(ImportError, ValueError, OSError):  # Windows has no such limit.
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        wanted = _MANY_FILES
        if hard != resource.RLIM_INFINITY:
            wanted = min(hard, wanted)
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, wanted), hard))


def yield_to_the_class(niceness: int = 19) -> None:
    """Lower this process's priority, since a class may be running on this machine."""
    if not hasattr(os, "nice"):
        return
    os.nice(min(niceness, 10))
    # Linux's autogroups share the CPU among sessions first, so a session leader must lower its group's
    # priority too.
    if os.getsid(0) == os.getpid():
        with contextlib.suppress(OSError):
            Path("/proc/self/autogroup").write_text(str(niceness))


def until_stopped(work: Callable[[asyncio.Event], Awaitable[None]]) -> None:
    """Run `work`, and set its event on Ctrl-C or SIGTERM."""

    async def run() -> None:
        stop, loop = asyncio.Event(), asyncio.get_running_loop()
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: loop.call_soon_threadsafe(stop.set))
        await work(stop)

    allow_many_files()
    spare_the_collector()
    try:
        from uvloop import run as run_loop
    except ImportError:  # uvloop is not available on Windows.
        run_loop = asyncio.run
    run_loop(run())
