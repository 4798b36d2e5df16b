"""The demo with its dashboard open, beside the release: python -m benchmarks.room [STUDENTS[:SECONDS]...]

For each size and version: a fresh `hibalis demo`, as a user would start it, and Chromium beside it.
"Start" is the time until the dashboard's link is printed, and "all live" the time from then until no tile is offline.
The rest is measured once they are, or after a minute. "Class" is the process that runs every sensor, as
`hibalis ingest --config` does. CPU is in percent of one core; the tiles are counted once a second.
Last, the class is frozen for 10 s; "caught up" is the time from its thaw until no tile is offline.
"""

import contextlib
import sys
import tempfile
import time
from pathlib import Path
from statistics import mean

import psutil
from playwright.sync_api import Page

from tests.support.chromium import chromium
from tests.support.released import LATEST, Released
from tests.support.system import System
from tests.support.waiting import until

from .measuring import machine, row
from .stack_meter import PARTS, cpu_seconds

SIZES = ("24", "300", "500")
_SETTLING_S = 60
_FROZEN_S = 10
_COUNT_LIVE = "document.querySelectorAll('.tile[data-state]:not([data-state=offline])').length"
_HEADS = (
    *("students", "version", "start s", "all live s", "live tiles %", "at worst %"),
    *("class ms per student-second", "class %", "in the kernel %", "threads", "class MB"),
    *("rest of the stack %", "caught up s"),
)


def wait_for_all_live(page: Page, students: int) -> str:
    began = time.time()
    with contextlib.suppress(AssertionError):
        until(lambda: page.evaluate(_COUNT_LIVE) == students, within_s=_SETTLING_S)
        return f"{time.time() - began:.0f}"
    return "never"


def watch(system: System, page: Page, students: int, seconds: int) -> list[str]:
    sensors = psutil.Process(system.child("demo-class"))
    began, before, stack_before = time.time(), sensors.cpu_times(), cpu_seconds(system)
    live = []
    while time.time() < began + seconds:
        time.sleep(1)
        live.append(100 * page.evaluate(_COUNT_LIVE) / students)
    took_s, after, stack = time.time() - began, sensors.cpu_times(), cpu_seconds(system) - stack_before
    kernel_s = after.system - before.system
    class_s = after.user - before.user + kernel_s
    return [
        f"{mean(live):.0f}",
        f"{min(live):.0f}",
        f"{1000 * class_s / took_s / students:.2f}",
        f"{100 * class_s / took_s:.0f}",
        f"{100 * kernel_s / took_s:.0f}",
        f"{sensors.num_threads()}",
        f"{sensors.memory_info().rss / 1e6:.0f}",
        f"{100 * sum(stack[part] for part in PARTS) / took_s:.0f}",
    ]


def freeze_class(system: System) -> None:
    sensors = psutil.Process(system.child("demo-class"))
    sensors.suspend()
    try:
        time.sleep(_FROZEN_S)
    finally:
        sensors.resume()


def measure(version: str, variables: dict[str, str], students: int, seconds: int) -> None:
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        page = browser.new_page(viewport={"width": 1920, "height": 1080})
        began = time.time()
        with System(
            Path(folder) / "data", "demo", "--students", students, demo_flags=["--no-browser"], env=variables
        ) as system:
            start_s = time.time() - began
            page.goto(system.link, wait_until="commit", timeout=1000 * _SETTLING_S)
            page.wait_for_selector(".tile", timeout=1000 * _SETTLING_S)
            all_live = wait_for_all_live(page, students)
            costs = watch(system, page, students, seconds)
            freeze_class(system)
            row(students, version, f"{start_s:.0f}", all_live, *costs, wait_for_all_live(page, students))


def main() -> None:
    print(f"{__doc__}\n{machine()}\n")
    row(*_HEADS, is_header=True)
    with tempfile.TemporaryDirectory() as folder:
        versions = {"today": {}, "release": Released(Path(folder), LATEST).variables}
        for size in sys.argv[1:] or SIZES:
            students, _, seconds = size.partition(":")
            for version, variables in versions.items():
                measure(version, variables, int(students), int(seconds or 60))


if __name__ == "__main__":
    main()
