"""Does one student's download or erasure hold up another class? python -m benchmarks.rights [LECTURES]"""

import asyncio
import sys
import tempfile
import time
from pathlib import Path

import httpx
import numpy as np

from tests.support.campus import make_class
from tests.support.clients import as_lecturer, as_student, ok
from tests.support.system import System

from .load import Load
from .measuring import machine, row
from .stored_lecture import MINUTES, stored_lecture

CHAIRS = 30
QUIET_S = 10


def student_with_a_term(system: System, lectures: int) -> httpx.Client:
    lecture = stored_lecture(system, lectures, ("raw_blocks", "readings"))
    first = lecture.members[0]
    system.sql(
        "UPDATE recordings SET student_id = :id WHERE session_id = :session",
        id=first.student_id,
        session=lecture.session_id,
    )
    return as_student(system, first)


def press_pause_meanwhile(
    lecturer: httpx.Client, session_id: int, student: httpx.Client, kind: str | None
) -> list[float]:
    """How long each pause and resume took."""
    began, waits_s = time.monotonic(), []

    def is_over() -> bool:
        if kind is None:
            return time.monotonic() - began > QUIET_S
        (job,) = (job for job in ok(student.get("/student/jobs")) if job["kind"] == kind)
        assert job["status"] != "failed", job
        return job["status"] == "done"

    if kind:
        ok(student.post("/student/jobs", json={"kind": kind}))
    while not (waits_s and is_over()):
        for control in ("pause", "resume"):
            pressed = time.monotonic()
            ok(lecturer.post(f"/sessions/{session_id}/{control}"))
            waits_s.append(time.monotonic() - pressed)
        time.sleep(0.2)
    return waits_s


async def measure(system: System, lectures: int) -> None:
    student = student_with_a_term(system, lectures)
    controlled, load = make_class(system, CHAIRS), Load(make_class(system, CHAIRS))
    lecturer = as_lecturer(controlled)
    row(
        "meanwhile",
        "took, s",
        "Pause: median, s",
        "slowest",
        "tiles' delay: p99, s",
        "longest",
        is_header=True,
    )
    async with load.running():
        for title, kind in (("nothing", None), ("the download", "own_data"), ("the erasure", "erasure")):
            began = time.time()
            waits_s = await asyncio.to_thread(
                press_pause_meanwhile, lecturer, controlled.session_id, student, kind
            )
            ended = time.time()
            await asyncio.sleep(2)
            delays_s = [delay_s for sent_at, delay_s in load.delays if began <= sent_at <= ended]
            figures = (np.median(waits_s), max(waits_s), np.quantile(delays_s, 0.99), max(delays_s))
            row(title, f"{ended - began:.0f}", *(f"{figure:.2f}" for figure in figures))


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 28
    print(f"{machine()}. One student has {count} lectures of {MINUTES} minutes on a chair.")
    print(f"Meanwhile one class of {CHAIRS} is paused and resumed, and another streams to its dashboard.\n")
    with tempfile.TemporaryDirectory() as folder, System(Path(folder) / "data") as running:
        asyncio.run(measure(running, count))
