"""How long a course's page waits for its figures: python -m benchmarks.term"""

import tempfile
import time
from pathlib import Path

from tests.support.campus import Class
from tests.support.clients import as_lecturer, ok
from tests.support.system import System
from tests.support.terms import make_term

from .measuring import machine, row

SESSIONS, STUDENTS = 30, 40
_COPY = """
    WITH copy AS (
        INSERT INTO sessions (course_id, title, simulated, started_at, ended_at, baseline_at)
        SELECT course_id, title, simulated, started_at, ended_at, baseline_at FROM sessions WHERE id = :id
        RETURNING id
    ), marked AS (
        INSERT INTO markers (session_id, at, kind, label)
        SELECT copy.id, at, kind, label FROM markers, copy WHERE session_id = :id
    ), recorded AS (
        INSERT INTO recordings (session_id, student_id, started_at, channels)
        SELECT copy.id, student_id, started_at, channels FROM recordings, copy WHERE session_id = :id
    )
    INSERT INTO summaries SELECT other.* FROM summaries s, copy,
        jsonb_populate_record(s, jsonb_build_object('session_id', copy.id)) other WHERE s.session_id = :id
"""


def stored_term(system: System) -> Class:
    (lecture,) = make_term(system, 1, students=STUDENTS)
    for _ in range(SESSIONS - 1):
        system.sql(_COPY, id=lecture.session_id)
    system.sql("ANALYZE")
    return lecture


def report(what: str, lecture: Class) -> None:
    """Asks as the page does: for the sessions that are ready, and then for all if any was not."""
    lecturer, began = as_lecturer(lecture), time.perf_counter()
    address = f"/courses/{lecture.course_id}/term"
    ready = ok(lecturer.get(address, params={"ready_only": True}))
    first_s = time.perf_counter() - began
    if ready["pending"]:
        ok(lecturer.get(address))
    row(what, len(ready["sessions"]), f"{first_s:.2f}", f"{time.perf_counter() - began:.2f}")


def main() -> None:
    print(f"{SESSIONS} sessions of {STUDENTS} students and 40 minutes; {machine()}\n")
    row("opened", "sessions shown at first", "after, s", "all shown after, s", is_header=True)
    with tempfile.TemporaryDirectory() as folder, System(Path(folder) / "data") as system:
        lecture = stored_term(system)
        report("before any session was worked out", lecture)
        report("again", lecture)
        system.sql(_COPY, id=lecture.session_id)
        report("at once after another lecture", lecture)


if __name__ == "__main__":
    main()
