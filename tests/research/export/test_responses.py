"""Turns, answers and presses in exports, and in a student's own download."""

import csv
import io
import json
import zipfile

from tests.server.api.lecturer.test_presenting import Hall
from tests.support.clients import ok
from tests.support.devices import send_backlog
from tests.support.signals import simulated
from tests.support.system import run
from tests.support.waiting import until


def rows(path, **options):
    return list(csv.DictReader(path.read_text().splitlines(), **options))


def test_only_consenting_students_responses_leave_and_never_their_lines(system, tmp_path):
    hall = Hall(system)
    recorded, without_sensor = hall.students[:2]
    ok(recorded.patch("/student/consent", json={"recording": True, "research": True}))
    ok(without_sensor.patch("/student/consent", json={"research": True}))
    ok(hall.turn(2))
    hall.answer(hall.ask(), [0, 1, 2])
    for student in hall.students[:3]:
        ok(student.post("/student/lost", json={"text": "My secret line"}))
    session_id, member = hall.lecture.session_id, hall.lecture.members[0]
    # The session and its sitting began earlier, and the signal goes on for a few seconds from now.
    system.sql("UPDATE sessions SET started_at = started_at - interval '20 s' WHERE id = :id", id=session_id)
    system.sql(
        "UPDATE sittings SET began_at = began_at - interval '20 s' WHERE session_id = :id", id=session_id
    )
    send_backlog(system.url, member.token, simulated(20), age_s=18)
    until(lambda: hall.lecture.stored_samples(member) == 20 * 200)

    for form in ("csv", "bids"):
        run("export", session_id, "--format", form, "--out", tmp_path / form, "--data-dir", system.data_dir)
    responses = rows(tmp_path / "csv/responses.csv")
    assert sorted((row["kind"], row["slide"], row["is_right"]) for row in responses) == [
        ("answer", "2", "0"),
        ("answer", "2", "1"),
        ("lost", "2", ""),
        ("lost", "2", ""),
    ]
    assert "secret" not in str(responses)
    assert rows(tmp_path / "csv/ratings.csv") == []
    assert [(row["kind"], row["label"]) for row in rows(tmp_path / "csv/markers.csv")] == [
        ("slide", "2: Title 2")
    ]
    (events,) = (tmp_path / "bids").glob("sub-*/**/*_events.tsv")
    assert {"slide: 2: Title 2", "answer/right", "lost"} <= {
        row["trial_type"] for row in rows(events, delimiter="\t")
    }

    about = json.loads(
        zipfile.ZipFile(io.BytesIO(without_sensor.get("/student/data").content)).read("about.json")
    )
    assert [(answer["question"], answer["answer"]) for answer in about["answers"]] == [("Why?", "No")]
    assert [press["text"] for press in about["lost_presses"]] == ["My secret line"]
