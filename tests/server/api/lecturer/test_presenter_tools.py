"""Remotes, planned ends, forgotten sessions and seen nudges."""

from datetime import timedelta

from hibalis.server.auth.access import REMOTE_COOKIE
from hibalis.store.models import Summary, now
from tests.support.campus import make_class
from tests.support.clients import as_lecturer, as_role, as_student, client, ok
from tests.support.waiting import until


def test_a_remotes_link_works_once_and_briefly_and_dies_with_its_sign_in(system):
    lecture = make_class(system)
    lecturer, path = as_lecturer(lecture), f"/sessions/{lecture.session_id}"
    stale = ok(lecturer.post(f"{path}/remote"))["link"]
    aged = "UPDATE credentials SET expires_at = expires_at - interval '2 min' WHERE session_id = :id"
    system.sql(aged, id=lecture.session_id)
    assert client(system).post(stale).status_code == 404

    link = ok(lecturer.post(f"{path}/remote"))["link"]
    ok(client(system).get(link))
    remote = client(system, client(system).post(link).cookies[REMOTE_COOKIE])
    assert client(system).post(link).status_code == 404
    ok(remote.post("/remote/pause"))
    assert ok(lecturer.get(path))["status"] == "paused"
    assert remote.get(f"{path}/now").status_code == 401

    system.sql(
        "DELETE FROM credentials WHERE kind = 'api_token' AND account_id = :id", id=lecture.lecturer_id
    )
    assert remote.post("/remote/resume").status_code == 403


def test_a_session_ends_when_planned(system):
    lecture = make_class(system)
    lecturer, path = as_lecturer(lecture), f"/sessions/{lecture.session_id}"

    def plan(**ahead):
        return lecturer.put(f"{path}/planned-end", json={"at": (now() + timedelta(**ahead)).isoformat()})

    assert "has passed" in plan(minutes=-1).text
    assert "12 hours" in plan(hours=13).text
    assert ok(plan(seconds=3))["status"] == "running"
    until(lambda: ok(lecturer.get(path))["status"] == "ended", within_s=30, what="the planned end")


def test_only_a_forgotten_session_can_be_ended_by_the_next_lecturer(system):
    lecture, following = make_class(system, began_s_ago=3600), as_role(system, "lecturer")
    own = {"id": lecture.session_id}

    def free():
        return following.post(f"/rooms/{lecture.room_id}/end-forgotten-session").status_code

    ok(as_lecturer(lecture).post(f"/sessions/{lecture.session_id}/markers", json={"kind": "quiz"}))
    assert free() == 409
    system.sql("UPDATE markers SET at = at - interval '20 min' WHERE session_id = :id", **own)

    step = int(now().timestamp() // 10)
    counts = {
        column.name: 10 for column in Summary.__table__.columns if column.type.python_type in (int, float)
    }
    whose = counts | {"session_id": lecture.session_id, "student_id": lecture.members[0].student_id}
    with system.database.begin() as db:
        db.add_all(Summary(**whose | {"step": step - 6 * minutes}) for minutes in range(20))
    assert free() == 409

    # The class left, and the next has sat down.
    system.sql(
        "DELETE FROM summaries WHERE session_id = :id AND step BETWEEN :step - 60 AND :step - 12",
        step=step,
        **own,
    )
    assert free() == 204
    assert following.get(f"/sessions/{lecture.session_id}").status_code == 404
    audited = (
        "SELECT count(*) FROM audit_events WHERE session_id = :id AND action = 'ended_forgotten_session'"
    )
    assert system.value(audited, **own) == 1


def test_only_its_student_can_see_a_nudge(system):
    lecture = make_class(system, 2)
    lecturer, path = as_lecturer(lecture), f"/sessions/{lecture.session_id}"
    nudged, other = lecture.members
    nudge_id = ok(lecturer.post(f"{path}/nudges", json={"student_id": nudged.student_id}))["id"]

    def status():
        return ok(lecturer.get(f"{path}/students/{nudged.student_id}/nudge"))["status"]

    assert as_student(system, other).post(f"/student/nudges/{nudge_id}/seen").status_code == 404
    assert status() == "waiting"
    system.sql("UPDATE nudges SET at = at - interval '3 min' WHERE id = :id", id=nudge_id)
    assert status() == "missed"
    ok(as_student(system, nudged).post(f"/student/nudges/{nudge_id}/seen"))
    assert status() == "seen"
