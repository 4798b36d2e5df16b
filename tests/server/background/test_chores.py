"""Each chore runs and fails alone, and a failure is logged and shown."""

import contextlib
import secrets
from datetime import timedelta

import httpx

from hibalis.store.models import now
from tests.support.campus import make_class
from tests.support.clients import as_lecturer, as_role, as_student, ok
from tests.support.devices import send_backlog
from tests.support.signals import simulated
from tests.support.waiting import until


@contextlib.contextmanager
def refusing(system, event, table, code="raise_exception"):
    """Postgres fails every such statement on the table, with the error of that name."""
    name = f"refuse_{secrets.token_hex(4)}"
    system.sql(
        f"CREATE FUNCTION {name}() RETURNS trigger LANGUAGE plpgsql AS "
        f"$$ BEGIN RAISE 'no {event} today' USING ERRCODE = '{code}'; END $$"
    )
    system.sql(f"CREATE TRIGGER {name} BEFORE {event} ON {table} EXECUTE FUNCTION {name}()")
    try:
        yield
    finally:
        system.sql(f"DROP FUNCTION {name} CASCADE")


def problems(system):
    return " ".join(httpx.get(f"{system.url}/readyz").json()["problems"])


def test_failing_retention_and_erasure_are_shown_and_stop_no_other_chore(system):
    lecture, admin = make_class(system), as_role(system, "admin")
    address, lecturer = f"/sessions/{lecture.session_id}", as_lecturer(lecture)
    student = as_student(system, lecture.members[0])
    with refusing(system, "DELETE", "sign_in_failures"), refusing(system, "DELETE", "baselines"):
        ok(admin.patch("/installation", json={"raw_days": 31}))
        ok(student.post("/student/jobs", json={"kind": "erasure"}))
        until(lambda: "retention" in problems(system) and "erasing" in problems(system))
        assert "retention" in " ".join(ok(admin.get("/status"))["problems"])
        assert (
            'hibalis_chore_failing{chore="applying retention"} 1.0' in httpx.get(f"{system.url}/metrics").text
        )
        assert "no DELETE today" in system.output
        assert httpx.get(f"{system.url}/readyz").json()["status"] == "degraded"

        ok(lecturer.put(f"{address}/planned-end", json={"at": (now() + timedelta(seconds=1)).isoformat()}))
        until(lambda: ok(lecturer.get(address))["status"] == "ended")
    ok(admin.patch("/installation", json={"raw_days": 30}))
    until(lambda: ok(student.get("/student/jobs"))[0]["status"] == "done")
    until(lambda: not problems(system))


def test_no_sample_from_after_a_planned_end_is_stored(system):
    lecture, signal = make_class(system, began_s_ago=20), simulated(10)
    (member,) = lecture.members
    system.sql(
        "UPDATE sessions SET planned_end_at = now() - interval '5 s' WHERE id = :id", id=lecture.session_id
    )
    send_backlog(system.url, member.token, signal)
    ok(as_lecturer(lecture).post(f"/sessions/{lecture.session_id}/end"))
    assert until(lambda: lecture.stored_samples(member)) <= 5 * signal.channels[0].rate_hz


def test_a_full_disk_is_called_that(system):
    lecture = make_class(system)
    with refusing(system, "INSERT", "markers", "disk_full"):
        answer = as_lecturer(lecture).post(f"/sessions/{lecture.session_id}/markers", json={"kind": "topic"})
    assert answer.status_code == 503
    assert "disk is full" in answer.json()["detail"]
