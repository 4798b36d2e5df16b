"""The CPU and memory of a running `hibalis serve`, part by part."""

import contextlib
from collections import Counter

import psutil

from tests.support.system import System

PARTS = ("server", "analysis", "recorder", "nats", "postgres")


def cpu_seconds(system: System) -> Counter[str]:
    """With "load" for this process."""
    spent = Counter({"load": sum(psutil.Process().cpu_times()[:2])})
    spent["supervisor"] = sum(psutil.Process(system.process.pid).cpu_times()[:2])
    for part in PARTS:
        head = psutil.Process(system.child(part))
        for process in (head, *head.children(recursive=True)):
            with contextlib.suppress(psutil.Error):
                spent[part] += sum(process.cpu_times()[:4])  # pyright: ignore[reportArgumentType]
    return spent


def memory_mb(system: System) -> dict[str, float]:
    """Proportional set size, so that shared pages count once."""
    heads = {part: psutil.Process(system.child(part)) for part in PARTS}
    groups = {part: [head, *head.children(recursive=True)] for part, head in heads.items()}
    used = dict.fromkeys(("supervisor", *PARTS), 0.0)
    for part, processes in (groups | {"supervisor": [psutil.Process(system.process.pid)]}).items():
        for process in processes:
            with contextlib.suppress(psutil.Error):
                used[part] += process.memory_full_info().pss / 1e6
    return used
