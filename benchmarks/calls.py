"""What an admin's calls cost, and what doing nothing costs: python -m benchmarks.calls [STUDENTS [IDLE_SECONDS]]

The released commit and today's code each get a fresh `hibalis serve`. First the whole stack idles with no session
running. Then each student is added, given a chair, enrolled at its seat and recorded as consenting, one call at a time:
half of them on an empty campus, and half beside a session of the first half. CPU is the server's and Postgres's.
"""

import math
import secrets
import sys
import tempfile
import time
from pathlib import Path

import httpx
import psutil

from tests.support.clients import client
from tests.support.released import Released
from tests.support.system import System

from .measuring import machine, row
from .stack_meter import cpu_seconds

_COLUMNS = 40
_SETTLE_S = 5
# In plain SQL, which fits both schemas.
_ACCOUNT = """
    WITH made AS (INSERT INTO accounts (username, name, role) VALUES (:role, :role, :role) RETURNING id)
    INSERT INTO credentials (kind, digest, label, account_id)
    SELECT 'api_token', encode(sha256(convert_to(:token, 'UTF8')), 'hex'), '', id FROM made RETURNING account_id
"""


def _answer(response: httpx.Response) -> dict:
    return response.raise_for_status().json()


def sign_in(system: System, role: str) -> tuple[int, httpx.Client]:
    token = f"hib_{secrets.token_urlsafe(24)}"
    return system.value(_ACCOUNT, role=role, token=token), client(system, token)


def idle_percent(system: System, seconds: int) -> float:
    def spent_s() -> float:
        parts = cpu_seconds(system)
        return parts.total() - parts["load"] + sum(psutil.Process(system.process.pid).cpu_times()[:2])

    time.sleep(_SETTLE_S)
    before_s = spent_s()
    time.sleep(seconds)
    return 100 * (spent_s() - before_s) / seconds


def ms_per_student(system: System, admin: httpx.Client, course_id: int, seats: list[dict]) -> float:
    before = cpu_seconds(system)
    for seat in seats:
        name = f"N{seat['id']}"
        student = _answer(admin.post("/students", json={"number": name, "name": name}))
        _answer(admin.post("/devices", json={"name": name, "kind": "chair", "seat_id": seat["id"]}))
        _answer(admin.put(f"/courses/{course_id}/students/{student['id']}", json={"seat_id": seat["id"]}))
        _answer(admin.patch(f"/students/{student['id']}/consent", json={"recording": True}))
    spent = cpu_seconds(system) - before
    return 1000 * (spent["server"] + spent["postgres"]) / len(seats)


def measure(system: System, students: int, idle_s: int) -> list[str]:
    figures = [idle_percent(system, idle_s)]
    _, admin = sign_in(system, "admin")
    lecturer_id, lecturer = sign_in(system, "lecturer")
    layout = ["#" * _COLUMNS] * math.ceil(students / 2 / _COLUMNS)
    for name in ("First", "Second"):
        room = _answer(admin.post("/rooms", json={"name": name, "layout": layout}))
        course = _answer(
            admin.post("/courses", json={"code": name, "name": name, "lecturer_ids": [lecturer_id]})
        )
        figures.append(ms_per_student(system, admin, course["id"], room["seats"][: students // 2]))
        _answer(lecturer.post("/sessions", json={"course_id": course["id"], "room_id": room["id"]}))
    return [f"{figure:.1f}" for figure in figures]


def main(students: int = 1500, idle_s: int = 60) -> None:
    print(f"{__doc__}\n{machine()}\n")
    row(
        "code",
        "idle, % of a core",
        "ms a student, no session",
        "ms a student, beside a session",
        is_header=True,
    )
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for code, variables in {"today": {}, "released": Released(folder / "code").variables}.items():
            with System(folder / code, env=variables) as system:
                row(code, *measure(system, students, idle_s))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
