"""Classes under random faults and changes: python -m benchmarks.soak --seeds 20

A seed is a class of four for 24 s. It kills a part of the server and its own ingest worker, cuts its link and steps
that worker's wall clock twice each, and makes nine changes: moves or claims, and consent withdrawn or given again.
Seeds that run together share one `hibalis serve`, so each also suffers the others' kills. A seed fixes the plan,
not the timing.

Then every sample that reached a spool must be stored once, for the consenting student who had the device, or else
not at all. Two things are allowed. Between a change's request and its answer either seating may hold, and those
samples are "in doubt". That span is widened by one sample, and by the error with which the server dated the stream,
up to 0.25 s. And what had not reached the server when its student withdrew may be dropped.
"""

import argparse
import asyncio
import contextlib
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import groupby
from pathlib import Path

from hibalis.cli.stack.ports import free_port
from hibalis.core.bus.connection import Bus
from hibalis.core.bus.trimming import is_drained
from tests.support.system import System

from ..measuring import machine, row
from .check import faults_in
from .lecture import Lecture
from .plan import CLASS_S, plan_for


async def _drain(system: System) -> None:
    bus = await Bus.connect(system.addresses["nats_url"])
    try:
        async with asyncio.timeout(120):
            while not await is_drained(bus):  # noqa: ASYNC110
                await asyncio.sleep(0.3)
    finally:
        await bus.close()


def _hold(lectures: list[Lecture]) -> float:
    """Returns when they began."""
    for lecture in lectures:
        lecture.wait_until_streaming()
    began = time.time()
    with ThreadPoolExecutor(2 * len(lectures)) as pool:
        following = [
            pool.submit(lecture.follow, steps, began)
            for lecture in lectures
            for steps in (lecture.plan.faults, lecture.plan.changes)
        ]
    for future in following:
        future.result()
    time.sleep(max(2, began + CLASS_S - time.time()))
    for lecture in lectures:
        lecture.end()
    for lecture in lectures:
        lecture.wait_until_sent()
    return began


def _judge(lecture: Lecture, began: float) -> bool:
    plan, account, stored = lecture.plan, lecture.account(), lecture.stored()
    spooled, faults = account.spooled(), faults_in(stored, account)
    in_doubt = sum(len(account.owners(sample)) > 1 for sample in spooled)
    error_ms = round(1000 * max(map(account.dating_error_s, account.journals)))
    row(plan.seed, len(spooled), len(stored), in_doubt, error_ms, "; ".join(faults) or "none")
    if not faults:
        return True
    for fault, samples in faults.items():
        for (device_id, run), group in groupby(sorted(samples), lambda sample: sample.stream):
            times_s = [account.taken_at(sample) - began for sample in group]
            span = f"from {times_s[0]:.2f} to {times_s[-1]:.2f} s"
            print(f"  {fault}: {len(times_s)} samples of device {device_id}, run {run}, {span}")
    print("  The plan:", *sorted(plan.faults + plan.changes), sep="\n  ")
    print("  The student on each device:")
    for seating in account.seatings[-len(plan.changes) - 1 :]:
        print(
            f"  {seating.asked_at - began:6.2f} to {seating.answered_at - began:6.2f} s  {seating.recorded}"
        )
    return False


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--together", type=int, default=5, help="seeds at a time")
    parser.add_argument("--plant", action="store_true", help="keep the changes from the server: it must fail")
    options = parser.parse_args()
    seeds, port, passed = range(options.first, options.first + options.seeds), free_port(), 0
    print(f"{__doc__}\n{machine()}\n")
    row("seed", "samples taken", "stored", "in doubt", "dating error, ms", "faults", is_header=True)
    with tempfile.TemporaryDirectory() as folder, System(Path(folder) / "data", port=port) as system:
        for at in range(0, len(seeds), options.together):
            with contextlib.ExitStack() as stack:
                lectures = []
                for seed in seeds[at : at + options.together]:
                    own_folder = Path(folder) / str(seed)
                    lecture = Lecture(system, port, own_folder, plan_for(seed), is_planted=options.plant)
                    lectures.append(stack.enter_context(lecture))
                began = _hold(lectures)
                asyncio.run(_drain(system))
                system.database.engine.dispose()  # Its connections may be to a Postgres that was killed.
                passed += sum(_judge(lecture, began) for lecture in lectures)
    print(f"\n{passed} of {len(seeds)} seeds passed.")
    sys.exit(passed < len(seeds))


if __name__ == "__main__":
    main()
