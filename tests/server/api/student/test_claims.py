"""Free seating: claims, requests for a device that is taken, and joining by the projector's code."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.campus import make_class
from tests.support.clients import as_lecturer, as_role, as_student, client, ok
from tests.support.devices import send_backlog
from tests.support.signals import simulated
from tests.support.waiting import until


class FreeClass:
    def __init__(self, system, size=3):
        self.system, self.lecture = system, make_class(system, size)
        self.admin, self.lecturer = as_role(system, "admin"), as_lecturer(self.lecture)
        ok(self.admin.patch(f"/courses/{self.lecture.course_id}", json={"free_seating": True}))
        self.members = self.lecture.members
        self.students = [as_student(system, member) for member in self.members]
        self.address = f"/sessions/{self.lecture.session_id}"

    def code(self, chair):
        return self.system.value(
            "SELECT claim_code FROM devices WHERE id = :id", id=self.members[chair].device_id
        )

    def join_code(self):
        return self.system.value("SELECT join_code FROM sessions WHERE id = :id", id=self.lecture.session_id)

    def claim(self, student, chair):
        return self.students[student].post("/student/claim", json={"code": self.code(chair)})

    def own(self, student):
        return ok(self.students[student].get("/student/claim"))

    def requests(self):
        return ok(self.lecturer.get(f"{self.address}/requests"))

    def recorded(self):
        """Which student is recorded on which chair."""
        query = (
            "SELECT 1 FROM sittings WHERE student_id = :student AND device_id = :device AND ended_at IS NULL"
        )
        return {
            student: chair
            for student, who in enumerate(self.members)
            for chair, where in enumerate(self.members)
            if self.system.sql(query, student=who.student_id, device=where.device_id)
        }

    def end(self):
        ok(self.lecturer.post(f"{self.address}/end"))

    def start(self):
        where = {"course_id": self.lecture.course_id, "room_id": self.lecture.room_id}
        self.address = f"/sessions/{ok(self.lecturer.post('/sessions', json=where))['id']}"


@pytest.fixture
def free(system):
    return FreeClass(system)


def test_a_device_is_a_students_until_they_leave_claim_another_or_the_session_ends(free):
    assert free.recorded() == {}
    typed = f" {free.code(1)[:4].lower()}-{free.code(1)[4:]} "
    assert ok(free.students[0].post("/student/claim", json={"code": typed}))["device"]["seat"] == "A2"
    ok(free.claim(0, 1))
    assert free.recorded() == {0: 1}
    ok(free.claim(0, 2))
    ok(free.claim(1, 1))
    for action in ("pause", "resume"):
        ok(free.lecturer.post(f"{free.address}/{action}"))
    assert free.recorded() == {0: 2, 1: 1}
    ok(free.students[0].delete("/student/claim"))
    assert free.recorded() == {1: 1}
    free.end()
    free.start()
    assert free.recorded() == {}


def test_a_claim_from_the_minutes_before_the_start_holds_and_an_older_one_does_not(free):
    free.end()
    assert ok(free.claim(0, 2))["session_id"] is None
    ok(free.claim(1, 0))
    assert free.claim(2, 2).status_code == 409
    aged = "UPDATE claims SET made_at = now() - interval '21 minutes' WHERE student_id = :id"
    free.system.sql(aged, id=free.members[1].student_id)
    free.start()
    assert free.recorded() == {0: 2}
    assert len(free.requests()["for_devices"]) == 1


def test_of_those_who_claim_at_once_one_gets_it(free):
    with ThreadPoolExecutor(3) as pool:
        statuses = list(pool.map(lambda student: free.claim(student, 0).status_code, range(3)))
    assert sorted(statuses) == [200, 409, 409]
    assert free.recorded() == {statuses.index(200): 0}


def test_a_backlog_goes_to_whoever_held_the_device_and_unclaimed_signal_to_nobody(free):
    for student in (0, 1):
        ok(free.claim(student, 2))
        ok(free.students[student].delete("/student/claim"))
    for student, began_s_ago in ((0, 50), (1, 30)):
        free.system.sql(
            "UPDATE sittings SET began_at = to_timestamp(:at), ended_at = to_timestamp(:at + 10) "
            "WHERE student_id = :student AND device_id = :device",
            at=time.time() - began_s_ago,
            student=free.members[student].student_id,
            device=free.members[2].device_id,
        )
    free.system.sql("DELETE FROM sittings WHERE student_id = :id", id=free.members[2].student_id)
    ok(free.claim(2, 1))
    send_backlog(free.system.url, free.members[2].token, simulated(60))
    until(lambda: all(free.lecture.stored_samples(member) >= 1999 for member in free.members[:2]))
    stored = [free.lecture.stored_samples(member) for member in free.members]
    assert stored == pytest.approx([2000, 2000, 0], abs=1)


def test_a_taken_device_moves_only_when_its_holder_or_the_lecturer_says_so(free):
    ok(free.claim(0, 0))
    refused = free.claim(1, 0)
    assert refused.status_code == 409
    assert "Pupil" not in refused.text + str(free.own(0)) + str(free.own(1))
    asked = f"/student/claim/requests/{free.own(0)['asked_of_you']}"
    for other in (1, 2):
        assert free.students[other].put(asked, json={"hand_over": True}).status_code == 409
    ok(free.students[0].put(asked, json={"hand_over": False}))
    free.claim(1, 0)
    assert (free.own(0)["asked_of_you"], free.own(1)["request"]["status"]) == (None, "kept")
    assert free.recorded() == {0: 0}
    (request,) = free.requests()["for_devices"]
    ok(free.lecturer.put(f"{free.address}/requests/{request['id']}", json={"hand_over": True}))
    assert free.recorded() == {1: 0}
    free.claim(2, 0)
    ok(
        free.students[1].put(
            f"/student/claim/requests/{free.own(1)['asked_of_you']}", json={"hand_over": True}
        )
    )
    assert free.recorded() == {2: 0}
    free.claim(0, 0)
    ok(free.students[2].delete("/student/claim"))
    assert (free.recorded(), free.own(0)["request"]["status"]) == ({}, "free")


def test_claims_give_away_nobody_who_declined(free):
    ok(free.students[0].patch("/student/consent", json={"recording": False, "named_tile": False}))
    ok(free.claim(0, 0))
    ok(free.claim(1, 1))
    assert free.recorded() == {1: 1}
    assert free.claim(2, 1).json() == free.claim(2, 0).json()
    (request,) = free.requests()["for_devices"]
    assert (request["asker"], request["holder"]) == (free.members[2].name, None)


def test_a_code_works_only_for_the_course_in_its_room(system, free):
    other = FreeClass(system, 1)

    def claim_over_there():
        return free.students[0].post("/student/claim", json={"code": other.code(0)})

    assert "another course" in claim_over_there().text
    other.end()
    assert "not in your course's room" in claim_over_there().text
    free.end()
    ok(claim_over_there())
    other.start()
    assert free.own(0)["device"] is None
    other.end()
    ok(free.admin.patch(f"/courses/{free.lecture.course_id}", json={"room_id": free.lecture.room_id}))
    assert claim_over_there().status_code == 409


def test_a_headband_serves_one_course_at_a_time_and_a_claim_ends_with_its_device(system, free):
    band = ok(free.admin.post("/devices", json={"name": f"Band {free.code(0)}", "kind": "headband"}))
    ok(free.students[0].post("/student/claim", json={"code": band["claim_code"]}))
    stranger = FreeClass(system, 1).students[0]
    assert "another course" in stranger.post("/student/claim", json={"code": band["claim_code"]}).text
    ok(free.claim(1, 1))
    ok(free.claim(2, 2))
    ok(free.admin.patch(f"/devices/{band['id']}", json={"retired": True}))
    ok(free.admin.patch(f"/devices/{free.members[1].device_id}", json={"seat_id": None}))
    assert [bool(free.own(student)["device"]) for student in range(3)] == [False, False, True]


def test_guessing_is_throttled_for_the_guesser_alone(free):
    guesses = [free.students[0].post("/student/claim", json={"code": f"é{n}"}).status_code for n in range(11)]
    assert guesses == [404] * 10 + [429]
    assert free.claim(0, 0).status_code == 429
    ok(free.claim(1, 0))


def test_a_newcomer_is_admitted_by_the_lecturer_and_never_becomes_an_existing_student(system, free):
    newcomer, refused = client(system), client(system)
    for phone in (newcomer, newcomer, refused):
        asked = ok(phone.post("/join", json={"code": free.join_code(), "name": free.members[0].name}))
        assert asked["status"] == "waiting"
    assert newcomer.post("/join/enter").status_code == 409
    for waiting, admit in zip(free.requests()["to_join"], (True, False), strict=True):
        ok(
            free.lecturer.post(
                f"{free.address}/admissions", json={"request_ids": [waiting["id"]], "admit": admit}
            )
        )
    assert refused.post("/join/enter").status_code == 409
    link = ok(newcomer.post("/join/enter"))["link"]
    assert newcomer.post("/join/enter").status_code == 404
    record = ok(client(system, link.rpartition("/")[2]).get("/student"))
    assert record["id"] != free.members[0].student_id
    (course,) = ok(newcomer.get("/student/courses"))
    assert not any(question["agreed"] for question in course["consents"].values())
    free.end()
    assert refused.post("/join", json={"code": free.join_code(), "name": "Late"}).status_code == 404


def test_the_roster_vouches_and_a_student_of_another_course_waits(system, free):
    code = {"code": free.join_code()}
    assert ok(free.students[0].post("/join", json=code))["status"] == "joined"
    visitor = as_student(system, make_class(system).members[0])
    assert ok(visitor.post("/join", json=code))["status"] == "waiting"
    assert visitor.post("/student/claim", json={"code": free.code(0)}).status_code == 409
    (waiting,) = free.requests()["to_join"]
    ok(free.lecturer.post(f"{free.address}/admissions", json={"request_ids": [waiting["id"]], "admit": True}))
    assert ok(visitor.post("/join/enter"))["link"] == ""
    ok(visitor.post("/student/claim", json={"code": free.code(0)}))


def test_with_fixed_seating_the_lecturer_moves_named_students_and_learns_no_other_name(free):
    ok(free.admin.patch(f"/courses/{free.lecture.course_id}", json={"free_seating": False}))
    assert free.claim(0, 1).status_code == 409
    named, unnamed, _ = free.members
    ok(free.students[1].patch("/student/consent", json={"named_tile": False}))
    place = f"{free.address}/students/{named.student_id}/place"
    taken = free.lecturer.put(place, json={"seat_id": unnamed.seat_id})
    assert taken.status_code == 409
    assert unnamed.name not in taken.text + free.lecturer.get(f"{free.address}/places").text
    assert (
        free.lecturer.put(f"{free.address}/students/{unnamed.student_id}/place", json={}).status_code == 404
    )
    ok(free.lecturer.put(place, json={"seat_id": unnamed.seat_id, "swap": True}))
    assert free.recorded() == {0: 1, 1: 0, 2: 2}
