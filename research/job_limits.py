"""Limits a job's process to a set amount of memory, and keeps its temporary files in its own folder."""

import os
import shutil
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import psutil

_LOOK_EVERY_S = 0.05


@contextmanager
def temporary_files_in(job_folder: Path) -> Iterator[None]:
    """Keeps temporary files with the job's own, so that they are deleted even if the process is killed."""
    folder = job_folder / "temporary"
    folder.mkdir(exist_ok=True)
    tempfile.tempdir = os.environ["TMPDIR"] = str(folder)
    try:
        yield
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def memory_limited_to(limit_bytes: int, on_excess: Callable[[], None]) -> Iterator[None]:
    """Calls `on_excess` and ends the process once it holds more memory than the limit.

    It watches resident memory. The kernel's limits count address space, of which numerical
    libraries reserve much for each core, and make some of those libraries abort without a word.
    """
    process, finished = psutil.Process(), threading.Event()

    def watch() -> None:
        while not finished.wait(_LOOK_EVERY_S):
            if process.memory_info().rss > limit_bytes:
                try:
                    on_excess()
                finally:
                    os._exit(1)

    watcher = threading.Thread(target=watch, name="memory limit", daemon=True)
    watcher.start()
    try:
        yield
    finally:
        finished.set()
        watcher.join()
