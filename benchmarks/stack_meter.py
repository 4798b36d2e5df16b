"""The CPU and memory of a running `hibalis serve`, part by part."""

import contextlib
from collections import Counter
from collections.abc import Iterator, Mapping

import psutil

from tests.support.system import System

ROLES = ("server", "analysis", "recorder")
PARTS = (*ROLES, "nats", "postgres")


def _processes(system: System, second_pids: Mapping[str, int] | None) -> Iterator[tuple[str, psutil.Process]]:
    """Yields each process of the parts with its part. `second_pids` has the roles that were started by hand."""
    first_pids = {part: system.child(part) for part in PARTS}
    for part, pid in [*first_pids.items(), *(second_pids or {}).items()]:
        head = psutil.Process(pid)
        for process in (head, *head.children(recursive=True)):
            yield part, process


def cpu_seconds(system: System, second_pids: Mapping[str, int] | None = None) -> Counter[str]:
    """Returns the CPU time of each part so far, with "load" for this process."""
    spent = Counter({"load": sum(psutil.Process().cpu_times()[:2])})
    spent["supervisor"] = sum(psutil.Process(system.process.pid).cpu_times()[:2])
    for part, process in _processes(system, second_pids):
        with contextlib.suppress(psutil.Error):
            spent[part] += sum(process.cpu_times()[:4])  # pyright: ignore[reportArgumentType]
    return spent


def memory_mb(system: System, second_pids: Mapping[str, int] | None = None) -> dict[str, float]:
    """Returns each part's proportional set size, in which shared pages count once."""
    used = dict.fromkeys(("supervisor", *PARTS), 0.0)
    for part, process in [
        ("supervisor", psutil.Process(system.process.pid)),
        *_processes(system, second_pids),
    ]:
        with contextlib.suppress(psutil.Error):
            used[part] += process.memory_full_info().pss / 1e6
    return used
