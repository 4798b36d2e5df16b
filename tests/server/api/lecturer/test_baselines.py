import pytest
from sqlalchemy import select

from hibalis.core.readings import Baseline, Setup
from hibalis.store.lectures import baselines
from hibalis.store.models import Recording
from tests.support.campus import make_class
from tests.support.clients import as_lecturer, as_student, ok
from tests.support.devices import hand_device, hello, send_backlog
from tests.support.signals import readings_of, simulated
from tests.support.waiting import until


@pytest.mark.parametrize(("model", "shortest_s"), [("headband1", 30), ("chair", 60)])
def test_the_class_takes_60_s_unless_told_and_only_eeg_makes_do_with_30(system, model, shortest_s):
    lecture = make_class(system, began_s_ago=10)
    (member,) = lecture.members
    send_backlog(system.url, member.token, simulated(2, model))
    lecturer, address = as_lecturer(lecture), f"/sessions/{lecture.session_id}"
    assert ok(lecturer.post(f"{address}/baseline", json={"duration_s": 30}))["baseline_s"] == 30
    assert ok(lecturer.post(f"{address}/baseline"))["baseline_s"] == 60
    assert lecturer.post(f"{address}/baseline", json={"duration_s": 5}).status_code == 422
    assert (
        ok(lecturer.post(f"{address}/baseline", json={"duration_s": "shortest"}))["baseline_s"] == shortest_s
    )
    assert ok(lecturer.post(f"{address}/students/{member.student_id}/baseline"))["baseline_s"] == shortest_s
    assert ok(as_student(system, member).post("/student/baseline"))["baseline_s"] == shortest_s
    ok(lecturer.post(f"{address}/pause"))
    assert as_student(system, member).post("/student/baseline").status_code == 409


def test_an_own_baseline_outlives_the_worker_and_its_heart_counts_in_that_session_only(system):
    lecture, signals = make_class(system, began_s_ago=200), simulated(150, script="rests")
    (member,) = lecture.members
    own = {"id": member.student_id}
    system.sql(
        "UPDATE sittings SET baseline_at = now() - interval '180 s', baseline_s = 30 WHERE student_id = :id",
        **own,
    )
    greeting, frames = hello(member.token, signals.channels, age_s=190), list(signals.frames())
    with hand_device(system.url, greeting) as device:
        device.send_all(frames[:50])
    until(lambda: system.sql("SELECT 1 FROM baselines WHERE student_id = :id", **own))
    system.kill("analysis")
    with hand_device(system.url, greeting) as device:
        device.send_all(frames[50:])
    until(lambda: len(lecture.readings(member)) == 150, within_s=90)
    assert lecture.readings(member)[-1].calibrated

    send_backlog(system.url, member.token, simulated(5), age_s=30)
    system.sql("UPDATE baselines SET session_id = NULL WHERE student_id = :id", **own)
    send_backlog(system.url, member.token, simulated(5), age_s=20)
    with system.database.begin() as db:
        recordings = select(Recording).filter_by(student_id=member.student_id).order_by(Recording.id)
        first, same_session, other_session = db.scalars(recordings)
        assert [for_s for _, for_s in first.guided_baselines] == [30]
        assert "heart_rate" in same_session.baseline
        assert not Baseline(other_session.baseline).has_heart
        assert not baselines.at_start_of(db, same_session).has_heart


def test_every_guided_baseline_of_a_recording_is_repeated():
    setup = Setup().guided_by([(10, 30), (60, 30)])
    guided = {"calibrate_from_s": 10, "calibrate_for_s": 30, "later_baselines": setup.later_baselines}
    readings = readings_of(simulated(100, script="rests"), **guided)
    calibrating = [r.time_s for r in readings if r.state == "calibrating" and r.time_s > 10]
    assert calibrating == [*range(11, 41), *range(61, 91)]
