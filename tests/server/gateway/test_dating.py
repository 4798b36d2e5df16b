"""A stream's date decides whose signal it is, so a server that is slow to read a hello must not date it late."""

import json
import os
import signal
import time

import pytest

from tests.support.campus import make_class
from tests.support.devices import hand_device, hello
from tests.support.signals import simulated
from tests.support.waiting import until

SIGNALS = simulated(3)
STALL_S = 0.8
_DATES = """SELECT extract(epoch FROM streams.started_at)::float8, extract(epoch FROM recordings.started_at)::float8
    FROM streams JOIN recordings ON stream_id = streams.id WHERE device_id = :id"""


def test_a_hello_that_is_read_late_is_dated_by_the_frames_that_follow(system):
    lecture = make_class(system, began_s_ago=10)
    (member,) = lecture.members
    with hand_device(system.url) as device:
        os.kill(system.child("server"), signal.SIGSTOP)
        try:
            began = time.time()
            device.socket.send(json.dumps(hello(member.token, SIGNALS.channels)))
            time.sleep(STALL_S)
        finally:
            os.kill(system.child("server"), signal.SIGCONT)
        assert device.answer()["type"] == "welcome"
        for number, frame in enumerate(SIGNALS.frames(0.25), 1):
            time.sleep(max(0.0, began + number * 0.25 - time.time()))  # As a sensor, it sends in real time.
            device.send_all([frame])
    [dates] = system.sql(_DATES, id=member.device_id)
    assert tuple(dates) == pytest.approx((began, began), abs=STALL_S / 4, rel=0)
    until(lambda: len(lecture.readings(member)) == 3)


def test_frames_sent_ahead_of_time_date_no_stream_before_its_connection(system):
    (member,) = make_class(system, began_s_ago=10).members
    connecting_at = time.time()
    with hand_device(system.url, hello(member.token, SIGNALS.channels)) as device:
        device.send_all(SIGNALS.frames(1))
    [dates] = system.sql(_DATES, id=member.device_id)
    assert min(dates) >= connecting_at
