"""A student's download and erasure are background work."""

import io
import zipfile

from sqlalchemy import text

from tests.support.campus import make_class
from tests.support.clients import as_lecturer, as_student, ok
from tests.support.devices import send_backlog
from tests.support.signals import simulated
from tests.support.waiting import until


def recorded(system):
    lecture = make_class(system, began_s_ago=30)
    (member,) = lecture.members
    send_backlog(system.url, member.token, simulated(20))
    until(lambda: len(lecture.readings(member)) == 20 and lecture.stored_samples(member))
    return lecture, member, as_student(system, member)


def status_of(student, kind):
    return next((job["status"] for job in ok(student.get("/student/jobs")) if job["kind"] == kind), None)


def test_an_erasure_that_takes_long_holds_up_no_class_and_hides_the_student_at_once(system):
    lecture, member, student = recorded(system)
    other = make_class(system)
    with system.database.begin() as db:  # While this lock is held, the erasure can't end.
        db.execute(
            text("SELECT FROM recordings WHERE student_id = :id FOR UPDATE"), {"id": member.student_id}
        )
        ok(student.post("/student/jobs", json={"kind": "erasure"}))
        until(lambda: status_of(student, "erasure") == "running")
        assert ok(as_lecturer(other).post(f"/sessions/{other.session_id}/pause"))["status"] == "paused"
        history = f"/sessions/{lecture.session_id}/students/{member.student_id}"
        assert as_lecturer(lecture).get(history).status_code == 404
        assert status_of(student, "erasure") == "running"
    until(lambda: status_of(student, "erasure") == "done")
    assert (lecture.readings(member), lecture.stored_samples(member)) == ([], 0)


def test_an_erasure_whose_server_died_is_taken_up_again(system):
    lecture, member, student = recorded(system)
    ok(student.patch("/student/consent", json={"recording": False}))
    system.sql(
        "INSERT INTO jobs (student_id, kind, title, request, status, progress, message, student_ids, alive_at) "
        "VALUES (:id, 'erasure', '', '{\"recordings\": 1}', 'running', 0, '', '{}', now() - interval '1 hour')",
        id=member.student_id,
    )
    until(lambda: status_of(student, "erasure") == "done")
    assert lecture.readings(member) == []


def test_a_download_is_prepared_on_disk_for_its_student_alone_and_goes_with_an_erasure(system):
    _, _, student = recorded(system)
    assert student.get("/student/jobs/own_data/file").status_code == 404
    job = ok(student.post("/student/jobs", json={"kind": "own_data"}))
    until(lambda: status_of(student, "own_data") == "done")
    with zipfile.ZipFile(io.BytesIO(student.get("/student/jobs/own_data/file").content)) as archive:
        assert len(archive.read("readings.csv").splitlines()) == 21
    stranger = as_student(system, make_class(system).members[0])
    assert stranger.get("/student/jobs/own_data/file").status_code == 404
    folder = system.data_dir / "results" / str(job["id"])
    assert folder.exists()
    ok(student.delete("/student/data"))
    assert student.get("/student/jobs/own_data/file").status_code == 404
    until(lambda: not folder.exists())
