"""A write wakes those whom it concerns, and pages hear of it on their sockets."""

from hibalis.core import topics
from hibalis.store import credentials
from hibalis.store.db.connection import Database
from hibalis.store.lectures import check_ins, sessions
from hibalis.store.models import Account, CheckIn, Course, Session, Student
from hibalis.store.privacy.consent_changes import set_consents
from tests.server.api.student.test_claims import FreeClass
from tests.support.campus import make_class
from tests.support.clients import as_lecturer, client, ok, secret_for
from tests.support.live import watching, watching_class


def test_a_write_announces_only_what_it_concerns(system):
    lecture, heard = make_class(system), []
    session_id, student_id = lecture.session_id, lecture.members[0].student_id
    check_in_id = ok(as_lecturer(lecture).post(f"/sessions/{session_id}/check-ins", json={}))["id"]
    database = Database(system.addresses["database_url"], on_change=heard.append)
    with database.begin() as db:
        check_ins.answer(db, db.get(CheckIn, check_in_id), db.get(Student, student_id), {"focus": 4})
    with database.begin() as db:
        db.get(Student, student_id)
    with database.begin() as db:
        student = db.get(Student, student_id)
        set_consents(db, student, {"recording": False}, by=student)
    with database.begin() as db:
        sessions.end_session(db, db.get(Session, session_id))
    database.close()

    answer, withdrawal, ending = heard
    assert answer == {topics.session(session_id)}
    assert withdrawal == {topics.SIGNAL, topics.session(session_id), topics.student(student_id)}
    assert ending >= {topics.SIGNAL, topics.session(session_id), topics.EVERY_STUDENT}


def test_sockets_tell_of_claims_consents_and_requests(system):
    free = FreeClass(system)
    cookie = f"hibalis_student={secret_for(system, 'student_cookie', student_id=free.members[0].student_id)}"
    with watching(system.url, "/api/v1/student/live", cookie) as phone, watching_class(free.lecture) as board:
        assert phone.next()["claim"]["device"] is None
        ok(free.claim(0, 1))
        free.claim(1, 1)
        phone.until(lambda _: phone.latest["claim"]["asked_of_you"])
        assert phone.latest["claim"] == free.own(0)
        assert "claim" not in phone.next()

        ok(free.students[0].patch("/student/consent", json={"research": False, "named_tile": False}))
        phone.until(lambda _: phone.latest["consents"] == [{"purpose": "recording", "course_id": None}])

        newcomer = client(system)
        ok(newcomer.post("/join", json={"code": free.join_code(), "name": "New"}))
        board.until(lambda _: board.latest["requests"] == free.requests())
        (waiting,) = board.latest["requests"]["to_join"]
        with watching(
            system.url, "/api/v1/join/live", f"hibalis_join={newcomer.cookies['hibalis_join']}"
        ) as door:
            assert door.next()["status"] == "waiting"
            ok(
                free.lecturer.post(
                    f"{free.address}/admissions", json={"request_ids": [waiting["id"]], "admit": True}
                )
            )
            door.until(lambda _: door.latest["status"] == "admitted")


def test_whatever_ends_a_lecturers_right_to_watch_is_announced(system):
    lecture, heard = make_class(system), []
    secret_for(system, "cookie", account_id=lecture.lecturer_id)
    database = Database(system.addresses["database_url"], on_change=heard.append)
    with database.begin() as db:
        credentials.revoke(db, "cookie", account_id=lecture.lecturer_id)
    with database.begin() as db:
        course = db.get(Course, lecture.course_id)
        course.lecturers.clear()
    with database.begin() as db:
        db.get(Account, lecture.lecturer_id).role = "researcher"
    with database.begin() as db:
        sessions.end_session(db, db.get(Session, lecture.session_id))
    database.close()

    assert [topics.STAFF_ACCESS in changed for changed in heard] == [True] * 4
