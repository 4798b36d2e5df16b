import json
import math

import pytest

from hibalis.research.selection import Selection
from hibalis.research.studies.catalogue import StudyRequest
from hibalis.research.studies.common.stored import stored_dataset
from tests.support.clients import as_role, as_student, ok
from tests.support.devices import send_backlog
from tests.support.signals import simulated
from tests.support.studied import PART_S, studied_class
from tests.support.system import run
from tests.support.waiting import until


@pytest.fixture(scope="module")
def lecture(system):
    return studied_class(system)


def sources_of(system, lecture, **choice):
    request = StudyRequest(session_ids=[lecture.session_id], **choice)
    with system.database.begin() as db:
        return [(s, s.load()) for s in stored_dataset(Selection(db, request), request).sources]


def test_markers_and_self_ratings_become_labels_on_each_recordings_own_clock(system, lecture):
    marked = sources_of(system, lecture, name="classify")
    assert len(marked) == 3
    assert marked[0][0].episodes == [("rest", 0, PART_S, None), ("addition", PART_S, math.inf, None)]
    rated, _ = sources_of(system, lecture, name="regress")[0]
    assert rated.episodes == [
        ("low", PART_S - 120, PART_S, 2 / 7),
        ("high", 2 * PART_S - 120, 2 * PART_S, 6 / 7),
    ]

    late, signals = sources_of(system, lecture, name="classify", start_s=110, end_s=300)[0]
    assert (late.start_s, signals.duration_s) == (110, 190)
    assert [episode[:2] for episode in late.episodes] == [("rest", 0), ("addition", PART_S - 100)]
    assert signals.samples("ECG")[0] == marked[0][1].samples("ECG")[100 * 200]


def test_the_command_studies_a_session_under_pseudonyms_and_is_audited(system, lecture, tmp_path):
    options = ("--session", lecture.session_id, "--out", tmp_path, "--data-dir", system.data_dir, "--json")
    result = json.loads(run("study", "correlate", *options))
    assert result["study"]["people"] == 3
    assert result == json.loads((tmp_path / "result.json").read_text())
    assert not any(member.name in (tmp_path / "report.html").read_text() for member in lecture.members)
    audited = "SELECT count(*) FROM audit_events WHERE action = 'studied' AND session_id = :id"
    assert system.value(audited, id=lecture.session_id) == 1


def test_a_stored_class_is_studied_as_a_group_along_its_markers(system, lecture, tmp_path):
    options = ("--session", lecture.session_id, "--out", tmp_path, "--data-dir", system.data_dir, "--json")
    (session,) = json.loads(run("study", "group", *options))["sessions"].values()
    assert (session["students"], len(session["parts"])) == (3, 2)


def test_tuned_parameters_are_used_live_once_saved_and_a_withdrawal_takes_the_result(system, lecture):
    researcher, member = as_role(system, "researcher"), lecture.members[0]
    job = ok(researcher.post("/research/studies", json={"session_ids": [lecture.session_id], "name": "tune"}))
    address = f"/research/jobs/{job['id']}"
    ended = until(lambda: (now := ok(researcher.get(address)))["message"] and now, within_s=240)
    assert ended["status"] == "done", ended
    chosen = ok(researcher.get(f"{address}/figures"))["proven_parameters"]
    assert "3 of 3" in ok(researcher.put(f"{address}/parameters"))["message"]
    own = {"id": member.student_id}
    saved = system.value("SELECT parameters FROM students WHERE id = :id", **own)
    assert saved in chosen.values()

    send_backlog(system.url, member.token, simulated(2))
    live = (
        "SELECT m.parameters FROM readings JOIN recordings r ON r.id = recording_id JOIN methods m ON m.id = method_id "
        "WHERE student_id = :id AND stream_id IS NOT NULL"
    )
    assert until(lambda: system.sql(live, **own))[0][0].items() >= saved.items()

    ok(researcher.delete(f"{address}/parameters"))
    assert system.value("SELECT parameters FROM students WHERE id = :id", **own) == {}
    ok(as_student(system, member).patch("/student/consent", json={"research": False}))
    assert researcher.get(f"{address}/report").status_code == 409
