import json
import struct

import numpy as np
import pytest

from hibalis.core import wire
from hibalis.core.frames import Frame
from tests.support.campus import make_class
from tests.support.clients import as_role, as_student, ok
from tests.support.devices import hand_device, hello, send_backlog
from tests.support.signals import headline, readings_of, simulated
from tests.support.waiting import until

SIGNALS = simulated(40)
FRAMES = list(SIGNALS.frames())


def test_resent_frames_cut_another_way_make_no_duplicates(system):
    lecture = make_class(system, began_s_ago=60)
    (member,) = lecture.members
    greeting = hello(member.token, SIGNALS.channels, age_s=40)
    with hand_device(system.url, greeting) as device:
        device.send_all(SIGNALS.between(0, 25).frames(0.37))
    with hand_device(system.url, greeting) as device:
        device.send_all(SIGNALS.frames(2.3))
    until(lambda: lecture.stored_samples(member) >= 8000 and len(lecture.readings(member)) >= 40)
    (stored,) = lecture.recordings(member)
    np.testing.assert_array_equal(np.hstack([run.samples for run in stored.runs]), SIGNALS.runs[0].samples)
    assert len(stored.runs) < 8
    assert list(map(headline, lecture.readings(member))) == list(map(headline, readings_of(SIGNALS)))
    assert (
        system.value("SELECT sum(seconds) FROM summaries WHERE student_id = :id", id=member.student_id) == 40
    )


def encoded(position, count=200, group=0, drift_s=0):
    return wire.encode_frame(9, Frame(group, position, np.zeros((8, count), np.float32), drift_s))


BAD_MESSAGES = [
    ([b"\x01\x02"], "bad_frame", "header of 20 bytes"),
    ([encoded(0)[:-4]], "bad_frame", "200 samples of 8 channels take 6400"),
    ([encoded(0, group=3)], "bad_frame", "group 3"),
    ([struct.pack("<IHHQi", 0, 0, 0, 0, 0)], "bad_frame", "no samples"),
    ([encoded(0, 2001)], "bad_frame", "longer than 10 s"),
    ([encoded(0), encoded(100)], "bad_frame", "already reached 200"),
    (["{}"], "bad_frame", "must be a status"),
    ([encoded(200 * 3600)], "too_fast", "faster than the 200 Hz"),
    ([encoded(200 * 3600, drift_s=-3600)], "too_fast", "faster than the 200 Hz"),
    ([encoded(position, 1) for position in range(669)], "too_fast", "at most 50 frames"),
]


def test_bad_frames_are_refused_with_the_reason_and_disturb_nobody(system):
    lecture = make_class(system, 2, began_s_ago=60)
    good, bad = lecture.members
    with hand_device(system.url, hello(good.token, SIGNALS.channels, age_s=40)) as neighbour:
        for frame, (messages, code, reason) in zip(FRAMES, BAD_MESSAGES, strict=False):
            with hand_device(system.url, hello(bad.token, SIGNALS.channels)) as device:
                for message in messages:
                    device.socket.send(message)
                    if (answer := device.answer())["type"] != "ack":
                        break
            assert (answer["type"], answer["code"], answer["retry"]) == ("refused", code, False)
            assert reason in answer["reason"]
            neighbour.send_all([frame])
        neighbour.send_all(FRAMES[len(BAD_MESSAGES) :])
    until(lambda: len(lecture.readings(good)) == 40)
    assert list(map(headline, lecture.readings(good))) == list(map(headline, readings_of(SIGNALS)))


@pytest.mark.parametrize(
    ("first", "code", "reason"),
    [
        (json.dumps(hello("hib_guess", SIGNALS.channels)), "bad_token", "unknown"),
        (
            json.dumps(hello("x", [{"name": "a", "kind": "eeg", "unit": "", "rate_hz": 1e9}])),
            "bad_hello",
            "1e+09 Hz",
        ),
        ("hello?", "bad_hello", "malformed"),
        (encoded(0), "bad_hello", "first message"),
    ],
    ids=["token", "rate", "text", "frame"],
)
def test_a_bad_start_is_refused_with_the_reason(system, first, code, reason):
    with hand_device(system.url) as device:
        device.socket.send(first)
        answer = device.answer()
    assert answer["code"] == code
    assert reason in answer["reason"]


def test_a_stream_cannot_change_its_channels(system):
    greeting = hello(make_class(system).members[0].token, SIGNALS.channels)
    with hand_device(system.url, greeting), hand_device(system.url) as again:
        again.socket.send(json.dumps(greeting | {"channels": greeting["channels"][:2]}))
        assert "new stream id" in again.answer()["reason"]


def test_without_consent_frames_are_acknowledged_and_dropped(system):
    lecture = make_class(system, began_s_ago=60, purposes=["named_tile", "research"])
    with hand_device(system.url, hello(lecture.members[0].token, SIGNALS.channels, age_s=40)) as device:
        device.send_all(FRAMES)
    assert [notice["recording"] for notice in device.notices] == [False]
    assert lecture.recordings(lecture.members[0]) == []


def test_samples_from_before_the_session_are_not_kept(system):
    lecture = make_class(system, began_s_ago=10)
    (member,) = lecture.members
    with hand_device(system.url, hello(member.token, SIGNALS.channels, age_s=40)) as device:
        device.send_all(FRAMES)
    until(lambda: lecture.recordings(member)[0].duration_s == 40)
    (stored,) = lecture.recordings(member)
    began_at = system.value("SELECT began_at FROM sittings WHERE student_id = :id", id=member.student_id)
    assert stored.times_s("O1")[0] == pytest.approx((began_at - stored.started_at).total_seconds(), abs=0.006)


def test_one_token_in_two_sensors_is_refused_before_they_mix(system):
    token = make_class(system, began_s_ago=60).members[0].token
    with hand_device(system.url, hello(token, SIGNALS.channels, age_s=40)) as first:
        first.send_all(FRAMES)
        with hand_device(system.url, hello(token, SIGNALS.channels, age_s=10)) as second:
            assert second.send(FRAMES[0])["code"] == "in_use"
        with hand_device(system.url, hello(token, SIGNALS.channels, age_s=0)) as after_a_restart:
            after_a_restart.send_all(FRAMES[:2])


def test_a_guided_baseline_is_stored_and_reused_on_the_same_kind_of_device_only(system):
    lecture = make_class(system, began_s_ago=200)
    (member,) = lecture.members
    system.sql(
        "UPDATE sessions SET baseline_at = now() - interval '185 s' WHERE id = :id", id=lecture.session_id
    )
    send_backlog(system.url, member.token, simulated(70, script="rests"), age_s=190)
    until(lambda: system.sql("SELECT 1 FROM baselines WHERE student_id = :id", id=member.student_id))
    send_backlog(system.url, member.token, simulated(15), age_s=60)
    send_backlog(system.url, member.token, simulated(15, "headband1"), age_s=30)
    until(lambda: len(lecture.readings(member)) == 100)
    assert [row.calibrated for row in lecture.readings(member) if row.time_s == 15][1:] == [True, False]


def test_a_frame_that_comes_right_after_a_withdrawal_or_a_move_obeys_it(system):
    lecture = make_class(system, 3)
    withdrawing, leaving, coming = lecture.members
    student, admin = as_student(system, withdrawing), as_role(system, "admin")
    yet_to_be_taken = list(SIGNALS.frames(1))[20]
    with hand_device(system.url, hello(withdrawing.token, SIGNALS.channels)) as device:
        ok(student.patch("/student/consent", json={"recording": False}))
        device.send_all([yet_to_be_taken])
    with hand_device(system.url, hello(leaving.token, SIGNALS.channels)) as device:
        place = {"seat_id": leaving.seat_id, "swap": True}
        ok(admin.put(f"/courses/{lecture.course_id}/students/{coming.student_id}", json=place))
        device.send_all([yet_to_be_taken])
    assert [len(lecture.recordings(member)) for member in lecture.members] == [0, 0, 1]
