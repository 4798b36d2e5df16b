"""A student's own sensor: its token, and how it takes the place of the room's device."""

import json
import time

import pytest

from hibalis.server.auth.access import csrf_token
from hibalis.store import credentials, models
from hibalis.store.privacy.erasure import request_erasure
from tests.support.campus import make_class
from tests.support.clients import as_lecturer, as_role, as_student, client, ok, secret_for
from tests.support.devices import hand_device, hello, send_backlog
from tests.support.live import watching, watching_class
from tests.support.signals import simulated
from tests.support.waiting import until

SIGNALS = simulated(30)
RATE_HZ = 200


class Owner:
    def __init__(self, system):
        self.system, self.lecture = system, make_class(system)
        (self.member,) = self.lecture.members
        self.student, self.lecturer = as_student(system, self.member), as_lecturer(self.lecture)

    def connect(self, s_ago=0):
        token = ok(self.student.post("/student/sensor"))["token"]
        self.system.sql(
            "UPDATE sittings SET began_at = began_at - make_interval(secs => :s), "
            "ended_at = ended_at - make_interval(secs => :s) WHERE student_id = :id RETURNING id",
            s=s_ago,
            id=self.member.student_id,
        )
        return token

    def recorded_on(self):
        query = "SELECT kind FROM sittings s JOIN devices d ON d.id = device_id "
        query += "WHERE s.student_id = :id AND ended_at IS NULL"
        return [kind for (kind,) in self.system.sql(query, id=self.member.student_id)]

    def devices(self):
        return self.system.sql("SELECT * FROM devices WHERE student_id = :id", id=self.member.student_id)

    def is_admitted(self, token):
        with hand_device(self.system.url) as device:
            device.socket.send(json.dumps(hello(token, SIGNALS.channels)))
            return device.answer()["type"] == "welcome"

    def await_stored(self, seconds, or_more_s=0.0):
        until(lambda: self.lecture.stored_samples(self.member) >= (seconds - 0.5) * RATE_HZ)
        assert self.lecture.stored_samples(self.member) <= (seconds + 0.5 + or_more_s) * RATE_HZ

    def source(self):
        cookie = secret_for(self.system, "student_cookie", student_id=self.member.student_id)
        with watching(self.system.url, "/api/v1/student/live", f"hibalis_student={cookie}") as live:
            return json.loads(live.socket.recv(30))["source"]

    def end(self):
        ok(self.lecturer.post(f"/sessions/{self.lecture.session_id}/end"))


@pytest.fixture
def owner(system):
    return Owner(system)


def test_it_replaces_the_chair_until_the_student_goes_back(owner):
    assert owner.source()["kind"] == "chair"
    token = owner.connect(s_ago=60)
    until(lambda: owner.source() == {"kind": "own", "name": "Own sensor"})
    send_backlog(owner.system.url, owner.member.token, SIGNALS)
    ok(owner.student.delete("/student/sensor"))
    assert owner.recorded_on() == ["chair"]
    send_backlog(owner.system.url, token, SIGNALS.between(0, 12), age_s=30)
    owner.await_stored(12)


def test_a_stream_is_finished_with_a_new_token_even_after_the_end(owner):
    greeting = hello(owner.connect(s_ago=60), SIGNALS.channels, age_s=35)
    with hand_device(owner.system.url, greeting) as device:
        device.send_all(SIGNALS.between(0, 20).frames())
    token = owner.connect()
    owner.end()
    assert "no session is running" in owner.student.post("/student/sensor").text.lower()
    where = {"course_id": owner.lecture.course_id, "room_id": owner.lecture.room_id}
    ok(owner.lecturer.post("/sessions", json=where))
    assert owner.recorded_on() == ["chair"]
    with hand_device(owner.system.url, greeting | {"token": token}) as device:
        device.send_all(SIGNALS.frames())
    assert not device.notices[0]["recording"]
    owner.await_stored(30)
    assert len(owner.lecture.recordings(owner.member)) == 1
    owner.system.sql(
        "UPDATE credentials SET expires_at = expires_at - interval '15 min' WHERE digest = :digest RETURNING id",
        digest=credentials.digest(token),
    )
    assert not owner.is_admitted(token)


@pytest.mark.parametrize("first_stays", [True, False])
def test_two_phones_never_give_the_same_moment_twice(owner, first_stays):
    began = time.monotonic()
    with hand_device(owner.system.url, hello(owner.connect(s_ago=60), SIGNALS.channels, age_s=40)) as first:
        first.send_all(SIGNALS.between(0, 20).frames())
        if not first_stays:
            first.socket.close()
        send_backlog(owner.system.url, owner.connect(), SIGNALS)
        later_s = time.monotonic() - began  # The second stream ends up to this long after the first would.
        if first_stays:
            first.send_all(list(SIGNALS.frames())[20:])
            assert "another tab" in first.notices[-1]["reason"]
    owner.await_stored(40, or_more_s=later_s)


def test_with_free_seating_it_needs_no_seat_and_leaves_a_claim_standing(owner):
    admin = as_role(owner.system, "admin")
    ok(admin.patch(f"/courses/{owner.lecture.course_id}", json={"free_seating": True}))
    assert owner.source() is None
    token = owner.connect(s_ago=60)
    with watching_class(owner.lecture) as live:
        send_backlog(owner.system.url, token, SIGNALS, age_s=29)
        live.until(lambda board: board.tiles[owner.member.student_id]["state"] != "offline")
    code = owner.system.value("SELECT claim_code FROM devices WHERE id = :id", id=owner.member.device_id)
    ok(owner.student.post("/student/claim", json={"code": code}))
    assert owner.recorded_on() == ["own"]
    ok(owner.student.delete("/student/sensor"))
    assert owner.recorded_on() == ["chair"]

    (device,) = owner.devices()
    refused = owner.student.post("/student/claim", json={"code": device.claim_code})
    assert refused.status_code == 404
    assert "No chair or headband has this code" in refused.text
    assert ok(admin.get("/devices", params={"q": device.name}))["items"] == []
    assert admin.post(f"/devices/{device.id}/token").status_code == 404
    assert admin.patch(f"/devices/{device.id}", json={"name": "Mine"}).status_code == 404


def test_a_withdrawal_ends_the_token_for_good_and_looks_like_a_phone_that_is_off(owner):
    def as_shown():
        with watching_class(owner.lecture) as live:
            message = live.next()
        return message["seats"], message["tiles"], message["others"]

    token = owner.connect()
    before = as_shown()
    ok(owner.student.patch("/student/consent", json={"recording": False}))
    refused = owner.student.post("/student/sensor")
    assert (refused.status_code, "consent" in refused.text) == (409, True)
    until(lambda: owner.source() is None)
    assert as_shown() == before
    ok(owner.student.patch("/student/consent", json={"recording": True}))
    assert not owner.is_admitted(token)
    assert owner.recorded_on() == ["chair"]


def test_the_token_goes_with_its_own_sign_in_only(owner):
    first = owner.connect()
    cookie = secret_for(owner.system, "student_cookie", student_id=owner.member.student_id)
    phone = client(owner.system, cookie=f"hibalis_student={cookie}", **{"x-csrf-token": csrf_token(cookie)})
    second = ok(phone.post("/student/sensor"))["token"]
    ok(phone.post("/student/sign-out"))
    assert (owner.is_admitted(first), owner.is_admitted(second)) == (True, False)
    with owner.system.database.begin() as db:
        credentials.revoke(db, "student_link", student_id=owner.member.student_id)
    assert not owner.is_admitted(first)
    until(lambda: owner.recorded_on() == ["chair"])


@pytest.mark.parametrize("by", ["erasure", "deleting the session"])
def test_the_device_goes_with_the_data(owner, by):
    send_backlog(owner.system.url, owner.connect(s_ago=60), SIGNALS.between(0, 3))
    assert owner.devices()
    if by == "erasure":
        with owner.system.database.begin() as db:
            student = db.get_one(models.Student, owner.member.student_id)
            request_erasure(db, student, by=student)
    else:
        owner.end()
        ok(owner.lecturer.delete(f"/sessions/{owner.lecture.session_id}"))
    until(lambda: not owner.devices())
