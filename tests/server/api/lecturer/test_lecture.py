"""Alerts, and the parts of a review."""

from datetime import datetime, timedelta

import pytest

from hibalis.core.tile_readings import TileReading
from hibalis.server.live.alerts import is_sliding
from hibalis.server.live.session_state import Thresholds
from hibalis.server.live.tiles import ReadingHistory
from hibalis.store.review.timeline import Point
from tests.support.campus import make_class
from tests.support.clients import as_lecturer, ok
from tests.support.devices import send_backlog
from tests.support.live import watching_class
from tests.support.signals import simulated
from tests.support.waiting import until


def timeline(scores, drowsy=0.0):
    return [Point(10 * step + 5, 20, score, 10, 0.5, drowsy) for step, score in enumerate(scores)]


@pytest.mark.parametrize(
    ("scores", "thresholds", "last_break_at", "alerts"),
    [
        (range(70, 40, -1), (60, 5, 10), -999, True),
        (range(70, 40, -1), (60, 5, 30), -999, False),
        (range(70, 40, -1), (60, 0, 10), -999, False),
        (range(70, 40, -1), (60, 5, 10), 100, False),
        ([70] * 10 + [40] * 10 + [55] * 10, (60, 5, 10), -999, False),
        (range(70, 40, -3), (60, 5, 10), -999, False),
    ],
    ids=["slides", "too little", "off", "just had a break", "recovers", "too short"],
)
def test_a_class_is_said_to_slide_only_when_it_has_for_minutes(scores, thresholds, last_break_at, alerts):
    assert is_sliding(timeline(scores), Thresholds(*thresholds), 300, last_break_at) == alerts


def test_a_spell_of_drowsiness_outlasts_a_moment_of_poor_signal_but_not_waking():
    history = ReadingHistory()
    for at, state in enumerate(["neutral", "drowsy", "poor_signal", "drowsy"], 100):
        history.add(TileReading(1, at, state, None, None, True, ""))
    assert history.drowsy_since == 101
    history.add(TileReading(1, 104, "neutral", None, None, True, ""))
    assert history.drowsy_since is None


def test_a_backlog_fills_the_history_and_never_shows_as_the_present(system):
    lecture = make_class(system, began_s_ago=120)
    (member,) = lecture.members
    with watching_class(lecture) as board:
        send_backlog(system.url, member.token, simulated(40), age_s=70)
        states = set()
        board.until(
            lambda b: states.add(b.tiles[member.student_id]["state"]) or b.tiles[member.student_id]["at"]
        )
    assert states == {"offline"}
    history = f"/sessions/{lecture.session_id}/students/{member.student_id}"
    until(lambda: len(ok(as_lecturer(lecture).get(history))) >= 4)


def test_a_room_and_a_course_hold_one_session_at_a_time_and_an_ended_one_stays_ended(system):
    lecture, other = make_class(system), make_class(system)
    lecturer, session = as_lecturer(lecture), f"/sessions/{lecture.session_id}"
    start = {"course_id": lecture.course_id, "room_id": other.room_id}
    assert "already has a session" in lecturer.post("/sessions", json=start).text
    ok(lecturer.post(f"{session}/end"))
    assert "nother session is running in" in lecturer.post("/sessions", json=start).text
    assert lecturer.post("/sessions", json=start | {"course_id": other.course_id}).status_code == 422
    assert {lecturer.post(f"{session}/{action}").status_code for action in ("resume", "baseline")} == {409}
    assert [item["id"] for item in ok(lecturer.get("/sessions"))["items"]] == [lecture.session_id]


def test_the_agenda_lays_its_own_markers_and_a_pause_holds_it(system):
    lecture = make_class(system)
    lecturer, address = as_lecturer(lecture), f"/sessions/{lecture.session_id}"

    def minutes_pass(minutes):
        values = {"id": lecture.session_id, "by": timedelta(minutes=minutes)}
        system.sql(
            "WITH moved AS (UPDATE markers SET at = at - :by WHERE session_id = :id) "
            "UPDATE sessions SET agenda_at = agenda_at - :by, paused_at = paused_at - :by WHERE id = :id",
            **values,
        )

    def laid():
        markers = ok(lecturer.get(f"{address}/markers"))["items"]
        times = [datetime.fromisoformat(marker["at"]) for marker in markers]
        return [
            (round((at - times[0]).total_seconds() / 60), m["label"])
            for at, m in zip(times, markers, strict=True)
        ]

    ok(lecturer.post(f"{address}/agenda"))
    assert lecturer.post(f"{address}/agenda").status_code == 409
    minutes_pass(8)
    until(lambda: laid() == [(0, "Rest"), (3, "Addition"), (7, "Rest")])
    ok(lecturer.post(f"{address}/pause"))
    minutes_pass(10)
    ok(lecturer.post(f"{address}/resume"))
    assert len(laid()) == 3
    minutes_pass(60)
    until(lambda: ok(lecturer.get(address))["agenda_at"] is None)
    assert laid()[3:] == [(22, "Silent translation"), (28, "Rest"), (32, "Video"), (74, "End of the agenda")]
