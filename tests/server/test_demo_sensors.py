"""The demo's sensors are known for simulated, and do what a baseline asks."""

import numpy as np

from hibalis.cli.demo.resting import devices_asked_to_rest
from hibalis.ingest.simulator.scripts import mind_at
from hibalis.ingest.simulator.student import SimulatedStudent
from tests.support.campus import make_class
from tests.support.clients import as_lecturer, ok


def test_a_session_on_simulated_sensors_is_simulated(system):
    lecture = make_class(system)
    lecturer, session_id = as_lecturer(lecture), lecture.session_id
    for source, is_simulated in (("simulated", True), ("sensor", False)):
        ok(lecturer.post(f"/sessions/{session_id}/end"))
        system.sql("UPDATE devices SET source = :s WHERE id = :id", s=source, id=lecture.members[0].device_id)
        begun = ok(
            lecturer.post("/sessions", json={"course_id": lecture.course_id, "room_id": lecture.room_id})
        )
        assert begun["simulated"] == is_simulated
        session_id = begun["id"]


def test_students_are_asked_to_rest_for_their_own_baseline_and_the_classes(system):
    lecture = make_class(system, 2)
    lecturer, address = as_lecturer(lecture), f"/sessions/{lecture.session_id}"
    names = [system.value("SELECT name FROM devices WHERE id = :id", id=m.device_id) for m in lecture.members]

    def asked():
        return [name in devices_asked_to_rest(system.database) for name in names]

    assert asked() == [False, False]
    ok(lecturer.post(f"{address}/students/{lecture.members[1].student_id}/baseline"))
    assert asked() == [False, True]
    ok(lecturer.post(f"{address}/baseline"))
    assert asked() == [True, True]
    system.sql(
        "UPDATE sessions SET baseline_at = now() - interval '61 s' WHERE id = :id", id=lecture.session_id
    )
    assert asked() == [False, True]


def test_a_student_who_is_asked_to_rest_gives_the_signal_of_one_at_rest():
    at_rest = SimulatedStudent("chair", lambda time_s: mind_at("rests", time_s, 0), seed=1)
    working = SimulatedStudent("chair", "concentrates", seed=1)
    working.is_asked_to_rest = True
    assert np.array_equal(working.next_second().samples, at_rest.next_second().samples)
    working.is_asked_to_rest = False
    assert not np.array_equal(working.next_second().samples, at_rest.next_second().samples)
