"""Bursts of requests: they queue for the database, and hold up nobody who is in another queue."""

import asyncio
import contextlib
import socket
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlsplit

import httpx

from hibalis.store.models import Student
from tests.support.campus import make_class
from tests.support.clients import as_lecturer, as_role, as_student, ok
from tests.support.devices import send_backlog
from tests.support.signals import simulated
from tests.support.waiting import until

_IN_A_TRANSACTION = (
    "SELECT count(*) FROM pg_stat_activity WHERE state = 'idle in transaction' AND query LIKE :pattern"
)
_WAITING_FOR_A_LOCK = "SELECT count(*) FROM pg_stat_activity WHERE wait_event_type = 'Lock'"


def at_once(caller, count, method, path, **options):
    """How often each status came."""

    async def send_all():
        limits = httpx.Limits(max_connections=None)
        async with httpx.AsyncClient(
            base_url=caller.base_url, headers=caller.headers, limits=limits, timeout=120
        ) as client:
            return await asyncio.gather(*(client.request(method, path, **options) for _ in range(count)))

    return Counter(answer.status_code for answer in asyncio.run(send_all()))


def test_a_burst_of_any_kind_is_answered_in_full(system):
    lecture = make_class(system)
    assert at_once(as_student(system, lecture.members[0]), 120, "GET", "/student/claim") == {200: 120}
    assert at_once(as_role(system, "admin"), 60, "GET", "/status") == {200: 60}
    assert at_once(as_lecturer(lecture), 60, "GET", f"/sessions/{lecture.session_id}/now") == {200: 60}


def test_signal_and_the_lecturer_pass_phones_that_are_stuck(system):
    lecture = make_class(system, 2, began_s_ago=10)
    stuck, streaming = lecture.members
    phone = as_student(system, stuck)
    with ThreadPoolExecutor(1) as background, system.database.begin() as db:
        db.get(Student, stuck.student_id, with_for_update={"key_share": True})
        burst = background.submit(at_once, phone, 60, "PATCH", "/student/consent", json={"research": True})
        until(lambda: system.value(_WAITING_FOR_A_LOCK))

        ok(as_lecturer(lecture).post(f"/sessions/{lecture.session_id}/markers", json={"kind": "topic"}))
        send_backlog(system.url, streaming.token, simulated(3))
        assert not burst.done()
    assert burst.result() == {200: 60}


def test_a_slow_upload_holds_no_transaction(system):
    researcher, address = as_role(system, "researcher"), urlsplit(system.url)
    request = (
        f"POST /api/v1/research/imports HTTP/1.1\r\nHost: {address.netloc}\r\nExpect: 100-continue\r\n"
        f"Authorization: {researcher.headers['authorization']}\r\n"
        "Content-Type: multipart/form-data; boundary=x\r\nContent-Length: 1000\r\n\r\n"
    )
    with contextlib.ExitStack() as uploads:
        for _ in range(12):
            upload = uploads.enter_context(socket.create_connection((address.hostname, address.port), 20))
            upload.sendall(request.encode())
            assert b"100 Continue" in upload.recv(100)
        assert system.value(_IN_A_TRANSACTION, pattern="%FROM credentials%") < 12
        ok(researcher.get("/research/jobs"))
