"""A course asks its question, is told what the answers say, and adopts weights."""

import io
import json
import zipfile
from datetime import timedelta
from itertools import islice

import pytest

from benchmarks.course_check import share_finding_a_gain
from benchmarks.datasets import CHAIR, rest_and_task
from hibalis.core.frames import Frame
from hibalis.research.reanalysis import setup_for
from hibalis.research.selection import Choice, Selection
from hibalis.research.studies.catalogue import Options, StudyRequest
from hibalis.research.studies.common.stored import stored_dataset
from hibalis.store.lectures import thought_probes
from hibalis.store.models import CheckIn, Course, Marker, Session, now
from hibalis.store.research import probe_answers
from tests.support.answered import add_answered_session, add_quizzed_session, ask
from tests.support.campus import make_class
from tests.support.clients import as_lecturer, as_role, as_student, ok
from tests.support.devices import hand_device, hello, send_backlog
from tests.support.recordings import recording
from tests.support.signals import simulated
from tests.support.system import run
from tests.support.waiting import until


def check_of(lecture):
    return ok(as_lecturer(lecture).get(f"/courses/{lecture.course_id}/check"))


@pytest.mark.parametrize(
    "case", ["lecturing", "off", "set-up", "baseline", "pause", "break", "just after a break", "asked enough"]
)
def test_a_question_comes_only_while_the_lecture_is_on(system, case):
    lecture = make_class(system, began_s_ago=60 if case == "set-up" else 900)
    with system.database.begin() as db:
        session = db.get_one(Session, lecture.session_id)
        session.question_at = now()
        if case != "off":
            session.course.questions_per_lecture = 1
        if case == "baseline":
            session.baseline_at = now() - timedelta(seconds=70)
        if case == "pause":
            session.paused_at = now()
        if "break" in case:
            db.add(Marker(session_id=session.id, kind="break", at=now() - timedelta(minutes=5)))
        if case == "just after a break":
            db.add(Marker(session_id=session.id, kind="topic", at=now() - timedelta(seconds=10)))
        if case == "asked enough":
            db.add(CheckIn(session_id=session.id, kind="mind", at=now() - timedelta(minutes=5)))
        db.flush()
        thought_probes.ask_all_due(db)
    fresh = "SELECT count(*) FROM check_ins WHERE session_id = :id AND at > now() - interval '1 minute'"
    assert system.value(fresh, id=lecture.session_id) == (case == "lecturing")


def test_an_answer_uncovers_the_score_stands_and_is_the_students_own(system):
    lecture = make_class(system, began_s_ago=60)
    (member,) = lecture.members
    send_backlog(system.url, member.token, simulated(15))
    student, answer = as_student(system, member), f"/student/check-ins/{ask(lecture)}"
    history = f"/student/sessions/{lecture.session_id}"
    assert [student.get(path).status_code for path in (history, "/student/data")] == [409, 409]
    assert "nearly asleep" in student.put(answer, json={"levels": {"mind": 4}}).text
    for level in (2, 1):
        ok(student.put(answer, json={"levels": {"mind": level}}))
    ok(student.get(history))
    about = json.loads(zipfile.ZipFile(io.BytesIO(student.get("/student/data").content)).read("about.json"))
    assert [(rating["item"], rating["level"]) for rating in about["self_ratings"]] == [("mind", 2)]
    assert ok(as_lecturer(lecture).get(f"/sessions/{lecture.session_id}/review"))["check_ins"] == []
    with system.database.begin() as db:
        assert [row.item for row in Selection(db, Choice(session_ids=[lecture.session_id])).ratings()] == [
            "mind"
        ]
    ok(student.delete("/student/data"))
    assert system.sql("SELECT 1 FROM ratings WHERE student_id = :id", id=member.student_id) == []


def test_real_recordings_replayed_with_their_labels_as_answers_agree(system):
    recording("eegmat")
    lecture = make_class(system, 12, began_s_ago=400)
    began = now() - timedelta(seconds=250)
    system.sql("UPDATE sessions SET baseline_at = :at WHERE id = :id", at=began, id=lecture.session_id)
    whole = (person for person in rest_and_task("eegmat", CHAIR) if len(person.pieces) == 3)
    for member, person in zip(lecture.members, islice(whole, 12), strict=True):
        minutes = [person.baseline, *(signals.between(0, 60) for signals, _ in person.pieces)]
        greeting = hello(member.token, person.baseline.channels, age_s=(now() - began).total_seconds())
        with hand_device(system.url, greeting) as device:
            position = 0
            for frame in (frame for minute in minutes for frame in minute.frames(2)):
                device.send_all([Frame(group=frame.group, position=position, samples=frame.samples)])
                position += frame.samples.shape[1]
    until(lambda: all(len(lecture.readings(member)) >= 235 for member in lecture.members), within_s=120)
    students = [as_student(system, member) for member in lecture.members]
    for at_s, level in ((90, 2), (120, 2), (150, 2), (180, 2), (220, 1), (240, 1)):
        asked = ask(lecture)
        for student in students:
            ok(student.put(f"/student/check-ins/{asked}", json={"levels": {"mind": level}}))
        system.sql(
            "UPDATE check_ins SET at = :at WHERE id = :id", at=began + timedelta(seconds=at_s), id=asked
        )
    assert check_of(lecture)["verdict"] == "not_checked"
    ok(as_lecturer(lecture).post(f"/sessions/{lecture.session_id}/end"))
    assert check_of(lecture)["verdict"] == "agrees"
    with system.database.begin() as db:
        to_learn_from = probe_answers.with_evidence(db, db.get_one(Course, lecture.course_id))
    assert len(to_learn_from) > 60
    assert all(any(getattr(a, source) for a in to_learn_from) for source in ("eeg", "heart", "alpha"))


def test_the_figures_move_five_students_at_a_time(system):
    lecture = make_class(system, 6)
    add_answered_session(lecture, lecture.members, days_ago=9, questions=40)
    first = check_of(lecture)
    assert (first["verdict"], first["answers"]) == ("does_not_agree", 240)
    add_answered_session(lecture, lecture.members[:4], days_ago=8)
    ok(as_student(system, lecture.members[5]).delete("/student/data"))
    assert check_of(lecture) == first
    add_answered_session(lecture, lecture.members[4:5], days_ago=7)
    assert check_of(lecture)["answers"] == 230


def test_right_answers_check_the_scores_and_until_then_it_says_what_is_missing(system):
    lecture = make_class(system, 6)
    add_quizzed_session(lecture, lecture.members[:3], days_ago=2, questions=6)
    early = check_of(lecture)
    assert (
        early["learning"]["missing"]
        == "It takes 5 students with enough answers (6 each, with a sensor on), and so far it has 3."
    )
    assert (early["learning"]["measures"], early["missing"][-9:]) == ({}, "it has 0.")

    add_quizzed_session(lecture, lecture.members, days_ago=1)
    learning = check_of(lecture)["learning"]
    verdicts = {name: own["verdict"] for name, own in learning["measures"].items()}
    assert (verdicts, learning["missing"]) == ({"concentration": "agrees", "synchrony": "agrees"}, "")
    with system.database.begin() as db:
        assert db.get_one(Course, lecture.course_id).has_passed_check


def test_simulated_courses_are_seldom_told_of_a_gain_that_is_not_there():
    assert share_finding_a_gain(seeds=40, students=12, effect=0) <= 0.05
    assert share_finding_a_gain(seeds=5, students=60, effect=0.5) >= 0.8


def test_weights_are_adopted_only_when_they_win_and_the_readings_name_them(system):
    lecture = make_class(system, 8, began_s_ago=60)
    researcher, weights = as_role(system, "researcher"), f"/research/courses/{lecture.course_id}/weights"
    add_answered_session(lecture, lecture.members, days_ago=2)
    assert "Too few" in researcher.put(weights).text
    add_answered_session(lecture, lecture.members, days_ago=1)
    ok(as_student(system, lecture.members[-1]).patch("/student/consent", json={"research": False}))
    trial = ok(researcher.get(weights))
    assert (trial["students"], trial["can_adopt"], check_of(lecture)["weights"]) == (7, True, {})

    code = system.value("SELECT code FROM courses WHERE id = :id", id=lecture.course_id)
    run("study", "tune", "--course", code, "--save", "--data-dir", system.data_dir)
    assert check_of(lecture)["weights"] == trial["weights"]
    send_backlog(system.url, lecture.members[0].token, simulated(15))
    used = """SELECT parameters FROM readings JOIN methods m ON m.id = method_id
        JOIN recordings r ON r.id = recording_id WHERE session_id = :id LIMIT 1"""
    [(parameters,)] = until(lambda: system.sql(used, id=lecture.session_id))
    assert parameters["weight_alpha"] == trial["weights"]["weight_alpha"] > 0
    with system.database.begin() as db:
        selection = Selection(db, Choice(session_ids=[lecture.session_id]))
        again = setup_for(selection, selection.acquisitions[0], {"weight_eeg": 3})
    assert again.parameters == trial["weights"] | {"weight_eeg": 3}
    ok(researcher.delete(weights))
    assert check_of(lecture)["weights"] == {}


def test_a_study_takes_no_answer_about_the_mind_for_a_rating(system):
    lecture = make_class(system, began_s_ago=60)
    (member,) = lecture.members
    send_backlog(system.url, member.token, simulated(40))
    focus = ok(as_lecturer(lecture).post(f"/sessions/{lecture.session_id}/check-ins", json={}))["id"]
    for asked, levels in ((focus, {"focus": 7}), (ask(lecture, s_ago=20), {"mind": 1})):
        ok(as_student(system, member).put(f"/student/check-ins/{asked}", json={"levels": levels}))
    until(lambda: lecture.stored_samples(member))
    request = StudyRequest(session_ids=[lecture.session_id], name="regress", options=Options())
    with system.database.begin() as db:
        (source,) = stored_dataset(Selection(db, request), request).sources
    assert [episode.activity for episode in source.episodes] == ["high"]
