"""A course's sessions side by side, and markers placed afterwards."""

from datetime import datetime, timedelta

import numpy as np

from hibalis.core.readings import Reading
from hibalis.store.review.cache import Digest, Minute, keep_if_settled, lately_ended
from hibalis.store.review.parts import Means, Part
from hibalis.store.review.term import fade_of, kinds_of
from tests.support.campus import make_class
from tests.support.clients import as_lecturer, as_student, ok
from tests.support.stored_scores import store_scores
from tests.support.terms import make_term

NO_MEANS = Means(None, None, None, None)


def after(session, seconds):
    return (datetime.fromisoformat(session["started_at"]) + timedelta(seconds=seconds)).isoformat()


def digest(scores, changes=(), *, in_break=(), rescaled_at=None):
    minutes = [Minute(minute, score, None, minute in in_break) for minute, score in enumerate(scores)]
    parts = [Part(1, kind, "", 0, 600, NO_MEANS, "even", change, None) for kind, change in changes]
    return Digest("", 10, NO_MEANS, parts, minutes, rescaled_at)


def test_chance_seldom_makes_a_finding():
    random = np.random.default_rng(0)

    def session():
        changes = zip(("topic", "quiz", "video"), random.normal(0, 10, 3), strict=True)
        return digest(50 + np.cumsum(random.normal(0, 3, 60)), changes)

    terms = [[session() for _ in range(6)] for _ in range(200)]
    assert np.mean([fade_of(term).verdict == "fades" for term in terms]) <= 0.05
    assert np.mean([any(kind.verdict != "even" for kind in kinds_of(term)) for term in terms]) <= 0.08


def test_a_fade_is_not_a_break_or_a_new_baseline_and_needs_three_sessions():
    scores = [60] * 30 + [40] * 20
    assert fade_of([digest(scores)] * 3)[:2] == ("fades", 30)
    assert fade_of([digest(scores)] * 2).verdict == "unknown"
    assert fade_of([digest(scores, in_break=range(30, 50))] * 3).verdict == "even"
    assert fade_of([digest(scores, rescaled_at=30)] * 3).verdict == "even"


def test_a_term_follows_its_markers_late_signal_and_consents(system):
    *_, last = make_term(system, 4)
    lecturer, address = as_lecturer(last), f"/sessions/{last.session_id}"

    def term():
        found, review = (
            ok(lecturer.get(f"/courses/{last.course_id}/term")),
            ok(lecturer.get(f"{address}/review")),
        )
        for field in ("parts", "concentration", "concentration_interval"):
            assert found["sessions"][0][field] == review[field]
        return found

    first = term()
    assert term() == first
    assert {kind["kind"]: kind["verdict"] for kind in first["kinds"]}["quiz"] == "held"
    assert (first["fade"]["verdict"], first["fade"]["from_minute"]) == ("fades", 20)
    assert "Pupil" not in str(first)
    session, quiz = first["sessions"][0]["session"], first["sessions"][0]["parts"][-3]
    ok(lecturer.patch(f"{address}/markers/{quiz['marker_id']}", json={"at": after(session, 600)}))
    moved = term()
    store_scores(last, last.members[1], [Reading(t, "neutral", 0) for t in range(1000, 1300)])
    assert first != moved != term()
    ok(as_student(system, last.members[0]).patch("/student/consent", json={"named_tile": False}))
    assert {one["students"] for one in term()["sessions"]} == {5}


def test_figures_are_worked_out_ahead_once_signal_has_stopped_arriving(system):
    (lecture,) = make_term(system, 1)

    def look(before):
        with system.database.begin() as db:
            assert lecture.session_id in lately_ended(db)
            return keep_if_settled(db, lecture.session_id, before)

    def kept():
        return system.value("SELECT digest->>'sources' FROM sessions WHERE id = :id", id=lecture.session_id)

    first = look(None)
    assert kept() is None
    look(first)
    assert kept() == first
    store_scores(lecture, lecture.members[1], [Reading(t, "neutral", 0) for t in range(1000, 1300)])
    late = look(first)
    assert kept() == first != late
    look(late)
    assert kept() == late


def test_no_new_cut_tells_anything_new_of_the_unnamed(system):
    (lecture,) = make_term(system, 1, purposes=["recording"])
    lecturer, address = as_lecturer(lecture), f"/sessions/{lecture.session_id}"
    before = ok(lecturer.get(f"{address}/review"))
    *untouched, video = before["parts"]
    assert video["change_interval"]
    added = ok(
        lecturer.post(f"{address}/markers", json={"kind": "quiz", "at": after(before["session"], 2000)})
    )
    for seconds in (2100, 2110):
        ok(lecturer.patch(f"{address}/markers/{added['id']}", json={"at": after(before["session"], seconds)}))
        review = ok(lecturer.get(f"{address}/review"))
        assert (review["timeline"], review["parts"][:-2]) == (before["timeline"], untouched)
        for part in review["parts"][-2:]:
            assert part["concentration"]
            assert (part["verdict"], part["change"], part["concentration_interval"]) == (
                "unknown",
                None,
                None,
            )


def test_a_marker_is_placed_only_within_an_ended_session(system):
    lecture = make_class(system, began_s_ago=100)
    lecturer, address = as_lecturer(lecture), f"/sessions/{lecture.session_id}"
    session = ok(lecturer.get(address))

    def status(at):
        return lecturer.post(f"{address}/markers", json={"kind": "quiz", "at": at}).status_code

    assert status(after(session, 50)) == 409
    ok(lecturer.post(f"{address}/end"))
    moments = [after(session, -1), after(session, 9000), "2024-01-01T10:00", None, after(session, 50)]
    assert [status(at) for at in moments] == [422, 422, 422, 409, 201]


def test_the_sessions_that_are_ready_come_without_waiting_for_a_new_one(system):
    _, older, newest = make_term(system, 3)
    lecturer, address = as_lecturer(newest), f"/courses/{newest.course_id}/term"

    def ready():
        term = ok(lecturer.get(address, params={"ready_only": True}))
        return [one["session"]["title"] for one in term["sessions"]], term["pending"]

    assert ready() == ([], 3)
    whole = ok(lecturer.get(address))
    assert (ready(), whole["pending"]) == ((["Week 3", "Week 2", "Week 1"], 0), 0)
    at = after(whole["sessions"][1]["session"], 500)
    ok(lecturer.post(f"/sessions/{older.session_id}/markers", json={"kind": "quiz", "at": at}))
    assert ready() == (["Week 3", "Week 1"], 1)
