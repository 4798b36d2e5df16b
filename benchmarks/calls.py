"""What an admin's calls cost, and what doing nothing costs: python -m benchmarks.calls [STUDENTS [IDLE_SECONDS]]

The newest release and today's code each get a fresh `hibalis serve`. First the whole stack idles with no session
running. Then students are added, given a chair, enrolled at its seat and recorded as consenting, and then withdraw, one
call at a time: into a course with no session, and into one whose session is running. The first and the last hundred
are measured; those between are put in by SQL. The figures are ms of CPU a call, the server's and Postgres's.
"""

import math
import secrets
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import httpx
import psutil

from tests.support.clients import client
from tests.support.released import LATEST, Released
from tests.support.system import System

from .measuring import machine, row
from .stack_meter import cpu_seconds

_COLUMNS = 40
_MEASURED = 100
_CALLS = ("add", "register a chair", "enrol and seat", "consent", "withdraw")
_SETTLE_S = 5
# In plain SQL, which fits both schemas.
_ACCOUNT = """
    WITH made AS (INSERT INTO accounts (username, name, role) VALUES (:role, :role, :role) RETURNING id)
    INSERT INTO credentials (kind, digest, label, account_id)
    SELECT 'api_token', encode(sha256(convert_to(:token, 'UTF8')), 'hex'), '', id FROM made RETURNING account_id
"""
_THOSE_BETWEEN = """
    WITH added AS (
        INSERT INTO students (number, name, email) SELECT id, id, '' FROM unnest(CAST(:seat_ids AS int[])) id
        RETURNING id, number::int AS seat_id
    ), registered AS (
        INSERT INTO devices (name, kind, serial, source, problem, seat_id)
        SELECT seat_id, 'chair', '', 'sensor', '', seat_id FROM added
    ), enrolled AS (
        INSERT INTO enrolments (course_id, student_id, seat_id) SELECT :course_id, id, seat_id FROM added
    )
    INSERT INTO consents (student_id, purpose) SELECT id, 'recording' FROM added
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


def ms_per_call(system: System, admin: httpx.Client, course_id: int, seat_ids: list[int]) -> list[float]:
    """For each of `_CALLS`."""
    figures = []

    def call(method: str, requests: list[tuple[str, dict]]) -> list[dict]:
        before = cpu_seconds(system)
        answers = [_answer(admin.request(method, path, json=body)) for path, body in requests]
        spent = cpu_seconds(system) - before
        figures.append(1000 * (spent["server"] + spent["postgres"]) / len(requests))
        return answers

    students = call("POST", [("/students", {"number": f"N{seat}", "name": f"N{seat}"}) for seat in seat_ids])
    call("POST", [("/devices", {"name": f"N{seat}", "kind": "chair", "seat_id": seat}) for seat in seat_ids])
    paths = [f"/students/{student['id']}" for student in students]
    places = zip(paths, seat_ids, strict=True)
    call("PUT", [(f"/courses/{course_id}{path}", {"seat_id": seat}) for path, seat in places])
    for is_given in (True, False):
        call("PATCH", [(f"{path}/consent", {"recording": is_given}) for path in paths])
    return figures


def enrol_a_hall(system: System, students: int) -> Iterator[tuple[str, str, list[float]]]:
    _, admin = sign_in(system, "admin")
    lecturer_id, lecturer = sign_in(system, "lecturer")
    layout = ["#" * _COLUMNS] * math.ceil(students / _COLUMNS)
    for name in ("none", "running"):
        room = _answer(admin.post("/rooms", json={"name": name, "layout": layout}))
        course = _answer(
            admin.post("/courses", json={"code": name, "name": name, "lecturer_ids": [lecturer_id]})
        )
        seat_ids = [seat["id"] for seat in room["seats"][:students]]
        session = None
        if name == "running":
            session = _answer(
                lecturer.post("/sessions", json={"course_id": course["id"], "room_id": room["id"]})
            )
        yield name, "first", ms_per_call(system, admin, course["id"], seat_ids[:_MEASURED])
        system.sql(_THOSE_BETWEEN, course_id=course["id"], seat_ids=seat_ids[_MEASURED:-_MEASURED])
        system.sql("ANALYZE")
        if session:  # This begins their sittings.
            for control in ("pause", "resume"):
                lecturer.post(f"/sessions/{session['id']}/{control}").raise_for_status()
        yield name, "last", ms_per_call(system, admin, course["id"], seat_ids[-_MEASURED:])


def main(students: int = 1500, idle_s: int = 60) -> None:
    print(f"{__doc__}\n{machine()}\n")
    row("code", "session", f"of {students}", *_CALLS, is_header=True)
    idle = {}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for code, variables in {"today": {}, "released": Released(folder / "code", LATEST).variables}.items():
            with System(folder / code, env=variables) as system:
                idle[code] = idle_percent(system, idle_s)
                for session, which, figures in enrol_a_hall(system, students):
                    row(code, session, which, *(f"{figure:.1f}" for figure in figures))
    print()
    row("code", "idle, % of a core", is_header=True)
    for code, percent in idle.items():
        row(code, f"{percent:.1f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
