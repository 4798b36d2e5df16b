"""Consent course by course, rights that never end, terms, and what is audited."""

import io
import zipfile

import pytest

from hibalis.core.readings import Reading
from hibalis.research.result_folders import make_folder
from hibalis.research.selection import Choice, Selection
from hibalis.store.models import Job
from hibalis.store.privacy import retention
from hibalis.store.privacy.data_inventory import EXPIRING, EXPIRING_COLUMNS, HOLDINGS, Fate
from hibalis.store.research import jobs
from tests.server.api.student.test_privacy import on_the_bus
from tests.support.campus import make_class
from tests.support.clients import as_lecturer, as_role, as_student, client, new_account, ok
from tests.support.devices import send_backlog
from tests.support.holdings import fill_every_table, rows_of
from tests.support.signals import simulated
from tests.support.stored_scores import store_scores
from tests.support.waiting import until

EVERYTHING = {"recording": True, "named_tile": True, "research": True}


def in_two_courses(system, **options):
    """One student, with a score in each. The second session is running."""
    first, second = make_class(system, **options), make_class(system, 0)
    (member,) = first.members
    ok(as_lecturer(first).post(f"/sessions/{first.session_id}/end"))
    headband = system.value(
        "INSERT INTO devices (name, kind, serial, source, problem) VALUES (:name, 'headband', '', 'sensor', '') "
        "RETURNING id",
        name=f"Band of {member.name}",
    )
    place = f"/courses/{second.course_id}/students/{member.student_id}"
    ok(as_role(system, "admin").put(place, json={"headband_id": headband}))
    for lecture in (first, second):
        store_scores(lecture, member, [Reading(1, "neutral", 50, 10)])
    return first, second, member


def choose(student, lecture, **choices):
    return ok(student.patch(f"/student/courses/{lecture.course_id}/consent", json=choices))


def is_named(lecture, member):
    return as_lecturer(lecture).get(f"/sessions/{lecture.session_id}/students/{member.student_id}").is_success


def sessions_for_research(*lectures):
    with lectures[0].system.database.begin() as db:
        selection = Selection(db, Choice(session_ids=[lecture.session_id for lecture in lectures]))
        return [acquisition.session for acquisition in selection.acquisitions]


def audited(system, words):
    events = ok(as_role(system, "admin").get("/audit", params={"q": words}))["items"]
    return [(event["action"], event["detail"]) for event in reversed(events)]


@pytest.fixture
def settings(system):
    admin = as_role(system, "admin")
    before = ok(admin.get("/installation"))
    yield lambda **changes: ok(admin.patch("/installation", json=changes))
    ok(admin.patch("/installation", json=before))


def test_a_consent_holds_in_its_own_course_alone(system):
    first, second, member = in_two_courses(system, purposes=())
    student = as_student(system, member)
    sitting = f"SELECT 1 FROM sittings WHERE student_id = {member.student_id} AND ended_at IS NULL"
    choose(student, first, **EVERYTHING)
    assert (is_named(first, member), is_named(second, member)) == (True, False)
    assert sessions_for_research(first, second) == [first.session_id]
    assert not system.sql(sitting)
    assert not ok(student.get("/student"))["consents"]["recording"]
    choose(student, second, recording=True)
    assert system.sql(sitting)
    assert ok(student.get("/student"))["consents"]["recording"]
    other = make_class(system, 0)
    assert student.patch(f"/student/courses/{other.course_id}/consent", json=EVERYTHING).status_code == 404


def test_a_consent_for_all_courses_holds_until_it_is_changed_and_then_in_the_others(system):
    first, second, member = in_two_courses(system)
    student = as_student(system, member)
    assert (is_named(first, member), is_named(second, member)) == (True, True)
    with system.database.begin() as db:
        results = [
            Job(
                kind="export",
                title="",
                request={},
                status="done",
                student_ids=[member.student_id],
                session_ids=[n],
            )
            for n in (first.session_id, second.session_id)
        ]
        db.add_all(results)
    choose(student, second, named_tile=False, research=False)
    assert (is_named(first, member), is_named(second, member)) == (True, False)
    assert sessions_for_research(first, second) == [first.session_id]
    with system.database.begin() as db:
        assert [jobs.by_id(db, job.id).status for job in results] == ["done", "withdrawn"]
    later = make_class(system, 0)
    place = ok(
        as_role(system, "admin").put(f"/courses/{later.course_id}/students/{member.student_id}", json={})
    )
    assert place["consents"] == {"recording": True, "named_tile": False, "research": False}
    ok(student.patch("/student/consent", json={"named_tile": False}))
    assert not is_named(first, member)


def test_the_words_that_were_agreed_to_are_stored_and_outdated_ones_cannot_be(system, settings):
    lecture = make_class(system, purposes=())
    student = as_student(system, lecture.members[0])
    (outdated,) = ok(student.get("/student/courses"))
    settings(responsible="The Faculty", contact="Room 12", reading_days=3000)
    address = f"/student/courses/{lecture.course_id}/consent?wording_digest={outdated['wording_digest']}"
    assert student.patch(address, json={"named_tile": True}).status_code == 409
    ok(student.patch(address, json={"named_tile": False}))
    choose(student, lecture, named_tile=True)
    settings(responsible="Someone else")
    (course,) = ok(student.get("/student/courses"))
    stored = course["consents"]["named_tile"]["agreed"]["wording"]
    assert all(
        words in stored for words in (course["name"], "Lecturer", "3000 days", "The Faculty", "Room 12")
    )


def test_a_student_who_is_retired_and_has_left_keeps_every_right(system):
    first, second, member = in_two_courses(system)
    admin, student = as_role(system, "admin"), as_student(system, member)
    ok(admin.delete(f"/courses/{first.course_id}/students/{member.student_id}"))
    ok(admin.patch(f"/students/{member.student_id}", json={"retired": True}))
    assert [course["is_current"] for course in ok(student.get("/student/courses"))] == [False, False]
    check_in = ok(as_lecturer(second).post(f"/sessions/{second.session_id}/check-ins", json={}))["id"]
    assert student.put(f"/student/check-ins/{check_in}", json={"levels": {"focus": 1}}).status_code == 404
    choose(student, first, research=False)
    assert sessions_for_research(first, second) == [second.session_id]
    link = ok(admin.post(f"/students/{member.student_id}/link"))["link"]
    assert "no longer recorded" in client(system).get(link, follow_redirects=True).text
    student = client(system, link.rpartition("/")[2])
    assert "about.json" in zipfile.ZipFile(io.BytesIO(student.get("/student/data").content)).namelist()
    ok(student.delete("/student/data"))
    assert first.readings(member) == []


def test_every_change_of_who_sees_what_is_audited(system):
    lecture, admin, newcomer = make_class(system), as_role(system, "admin"), new_account(system, "admin")
    course, (member,) = f"/courses/{lecture.course_id}", lecture.members
    for _ in range(2):  # The second time changes nothing.
        code = ok(admin.patch(course, json={"lecturer_ids": [newcomer.id]}))["code"]
        ok(admin.patch(f"{course}/alerts", json={"slide_points": 20}))
        ok(admin.patch(f"{course}/check", json={"questions_per_lecture": 2}))
        ok(admin.delete(f"{course}/students/{member.student_id}"))
    ok(admin.put(f"{course}/students/{member.student_id}", json={}))
    ok(admin.patch(f"/students/{member.student_id}", json={"retired": True}))
    ok(admin.post("/courses", json={"code": f"{code}b", "name": "Next", "lecturer_ids": [newcomer.id]}))
    assert audited(system, code) == [
        ("changed_course", f"{code}: lecturers from lecturer-{code} to {newcomer.username}"),
        ("changed_course", f"{code}: slide points from 10 to 20"),
        ("changed_course", f"{code}: questions per lecture from 0 to 2"),
        ("changed_enrolment", f"left {code}"),
        ("changed_enrolment", f"joined {code}"),
        ("changed_student", "retired"),
        ("changed_course", f"{code}b: added, lectured by {newcomer.username}"),
    ]


def test_readings_expire_only_once_a_term_is_chosen(system, settings):
    old, recent = make_class(system), make_class(system)
    for lecture, days in ((old, 9001), (recent, 8999)):
        fill_every_table(lecture)
        own = {"id": lecture.session_id, "days": days}
        system.sql(
            "UPDATE sessions SET ended_at = now() - make_interval(days => :days) WHERE id = :id", **own
        )
        system.sql(
            "UPDATE baselines SET recorded_at = now() - make_interval(days => :days) WHERE session_id = :id",
            **own,
        )
        system.sql(
            "UPDATE covariates SET uploaded_at = now() - make_interval(days => :days) WHERE course_id = :id",
            id=lecture.course_id,
            days=days,
        )
    store_scores(old, old.members[0], [Reading(second, "neutral", 50, 10) for second in range(2100)])
    measured = {table for table, holding in HOLDINGS.items() if holding.erasure is Fate.DELETED}
    gone_at_the_end = {"claims", "join_requests"}
    measured = measured - {"methods"} - gone_at_the_end | {"unnamed_steps", "jobs"}
    assert measured == EXPIRING - gone_at_the_end
    row_of = {"sessions": "id = :session", "check_ins": "session_id = :session", "courses": "id = :course"}
    files = {}
    for lecture in (old, recent):
        ids = {"session": lecture.session_id, "course": lecture.course_id}
        for table, column in (name.split(".") for name in EXPIRING_COLUMNS):
            figures = """'{"baselines_done_at": null}'"""
            system.sql(f"UPDATE {table} SET {column} = {figures} WHERE {row_of[table]}", **ids)
        research_job = system.value("SELECT id FROM jobs WHERE :session = ANY(session_ids)", **ids)
        download = system.value(
            "INSERT INTO jobs (student_id, kind, title, request, status, progress, message, student_ids) "
            "VALUES (:id, 'own_data', '', '{}', 'done', 1, '', '{}') RETURNING id",
            id=lecture.members[0].student_id,
        )
        files[lecture.session_id] = [
            make_folder(system.data_dir / "results", job) for job in (research_job, download)
        ]

    def left(lecture):
        found = {table for table in measured if rows_of(lecture, table)}
        for name in EXPIRING_COLUMNS:
            table, column = name.split(".")
            filled = f"SELECT 1 FROM {table} WHERE {row_of[table]} AND {column} != '{{}}'"
            if system.sql(filled, session=lecture.session_id, course=lecture.course_id):
                found.add(name)
        return found | {folder for folder in files[lecture.session_id] if folder.exists()}

    def everything(lecture):
        return {*measured, *EXPIRING_COLUMNS, *files[lecture.session_id]}

    assert settings(raw_days=30)["reading_days"] is None
    with system.database.begin() as db:
        retention.expire(db)
    assert left(old) == everything(old)
    settings(reading_days=9000)
    until(lambda: not left(old))
    assert left(recent) == everything(recent)
    assert settings(raw_days=30)["reading_days"] == 9000
    assert settings(reading_days=None)["reading_days"] is None
    ok(as_lecturer(old).get(f"/sessions/{old.session_id}/review"))


def test_a_lecturer_deletes_a_session_from_the_database_and_the_bus(system):
    lecture = make_class(system, began_s_ago=60)
    (member,), lecturer, session = lecture.members, as_lecturer(lecture), f"/sessions/{lecture.session_id}"
    send_backlog(system.url, member.token, simulated(5))
    recording_id = until(lambda: lecture.readings(member))[0].recording_id
    assert on_the_bus(system, recording_id) == (True, True)
    fill_every_table(lecture)
    assert lecturer.delete(session).status_code == 409
    ok(lecturer.post(f"{session}/end"))
    ok(lecturer.delete(session))
    assert lecturer.get(session).status_code == 404
    assert not any(
        rows_of(lecture, table) for table in ("recordings", "summaries", "baselines", "ratings", "jobs")
    )
    until(lambda: on_the_bus(system, recording_id) == (False, False))
    assert (
        ok(as_role(system, "admin").get("/audit?q=deleted_session"))["items"][0]["session_id"]
        == lecture.session_id
    )
