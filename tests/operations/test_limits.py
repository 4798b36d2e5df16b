"""Health, metrics, and what happens at a limit."""

import asyncio
import contextlib
import json
import os
import signal
from pathlib import Path

import httpx
import numpy as np
import pytest
from prometheus_client.parser import text_string_to_metric_families
from websockets.exceptions import InvalidStatus

from hibalis.core.bus.bundles import address_for
from hibalis.core.bus.connection import Bus, Results, pack_results
from hibalis.core.bus.leases import WorkerState, read_board, write_board
from hibalis.core.channels import Channel
from hibalis.core.frames import Frame
from hibalis.core.readings import Method, Reading
from hibalis.core.signals import Signals
from hibalis.server.background.capacity import BEHIND_FOR_S, Capacity
from hibalis.server.live.socket_sending import MAX_SOCKETS_PER_SIGN_IN
from tests.support.campus import make_class
from tests.support.devices import hand_device, hello, send_backlog
from tests.support.live import cookie_from, watching
from tests.support.prepared import prepared
from tests.support.signals import simulated
from tests.support.system import System
from tests.support.waiting import until

SIGNAL = simulated(3)


@pytest.fixture(scope="module")
def system(tmp_path_factory):
    with System(
        prepared(tmp_path_factory.mktemp("limits") / "data"), env={"HIBALIS_MAX_DEVICES": 2}
    ) as running:
        yield running


def metrics(system):
    families = text_string_to_metric_families(httpx.get(f"{system.url}/metrics").text)
    return {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}


def on_the_bus(system, work):
    async def run():
        bus = await Bus.connect(system.addresses["nats_url"])
        await work(bus)
        await bus.close()

    asyncio.run(run())


def answer_to(system, member):
    with hand_device(system.url) as device:
        device.socket.send(json.dumps(hello(member.token, SIGNAL.channels)))
        return device.answer()


@contextlib.contextmanager
def stopped(system, part):
    os.kill(system.child(part), signal.SIGSTOP)
    try:
        yield
    finally:
        os.kill(system.child(part), signal.SIGCONT)


def test_a_device_past_the_limit_is_told_why_and_is_counted(system):
    *admitted, third = make_class(system, 3, began_s_ago=10).members
    with contextlib.ExitStack() as stack:
        for member in admitted:
            stack.enter_context(
                hand_device(system.url, hello(member.token, SIGNAL.channels, age_s=3))
            ).send_all(SIGNAL.frames())
        refused = answer_to(system, third)
        assert (refused["code"], refused["retry"]) == ("full", True)
        assert "limit of 2 devices" in refused["reason"]
        until(lambda: metrics(system)["hibalis_workers", "analysis"] == 1)
        counted = metrics(system)
    assert (counted["hibalis_devices_connected",], counted["hibalis_frames_total",]) == (2, 6)
    assert counted["hibalis_refusals_total", "full"] == 1


def test_only_a_lasting_lag_counts_as_being_at_capacity():
    capacity = Capacity(None, Path())
    for lag_s in (*[5] * (BEHIND_FOR_S - 1), 0.1, *[5] * (BEHIND_FOR_S - 1)):
        capacity.note(0, [WorkerState("analysis", "a", True, 32, 500, lag_s)])
        assert not capacity.shortage
    capacity.note(0, [WorkerState("analysis", "a", True, 32, 500, 6)])
    assert "its analysis is 6.0 s behind" in capacity.shortage


def test_while_analysis_is_behind_newcomers_wait_and_those_recorded_may_return(system):
    lecture = make_class(system, 2, began_s_ago=10)
    known, newcomer = lecture.members
    send_backlog(system.url, known.token, SIGNAL)

    async def report_a_lag(bus):
        board, revision = await read_board(bus, "analysis")
        for member in board.members.values():
            member.lag_s, member.beat_at = 7, member.beat_at + 600
        assert await write_board(bus, "analysis", board, revision)

    with stopped(system, "analysis"):
        on_the_bus(system, report_a_lag)
        until(lambda: metrics(system)["hibalis_at_capacity",])
        assert "analysis is 7.0 s behind" in answer_to(system, newcomer)["reason"]
        assert answer_to(system, known)["type"] == "welcome"
    until(lambda: answer_to(system, newcomer)["type"] == "welcome")


def test_a_server_without_its_bus_is_alive_but_not_ready(system):
    def readiness():
        return httpx.get(f"{system.url}/readyz")

    until(lambda: readiness().status_code == 200)
    with stopped(system, "nats"):
        until(lambda: readiness().status_code == 503)
        assert (readiness().json()["bus"], readiness().json()["database"]) == (False, True)
        assert httpx.get(f"{system.url}/healthz").status_code == 200
    until(lambda: readiness().status_code == 200)


def test_one_sign_in_may_hold_only_so_many_sockets(system):
    lecture = make_class(system)
    address = (system.url, f"/api/v1/sessions/{lecture.session_id}/live", cookie_from(lecture.link))
    with contextlib.ExitStack() as stack:
        for _ in range(MAX_SOCKETS_PER_SIGN_IN):
            stack.enter_context(watching(*address)).socket.close_timeout = 0
        with pytest.raises(InvalidStatus):
            stack.enter_context(watching(*address))


def test_a_reading_that_postgres_refuses_holds_up_nobody_else(system):
    lecture = make_class(system, 2, began_s_ago=10)
    odd, other = lecture.members
    send_backlog(system.url, odd.token, SIGNAL)
    own = system.value("SELECT id FROM recordings WHERE student_id = :id", id=odd.student_id)
    results = Results(odd.student_id, Method("1", {}), [Reading(99, "neutral", reason="\0")], [0.0])
    message = pack_results(address_for(odd.student_id, lecture.session_id, own), results)
    on_the_bus(system, lambda bus: bus.publisher.store([message]))
    send_backlog(system.url, other.token, SIGNAL)
    until(lambda: [len(lecture.readings(member)) for member in lecture.members] == [3, 3])
    assert f"refused a message of recording {own}" in system.output


def test_a_long_backlog_of_many_faulty_channels_is_analysed_to_its_end(system):
    lecture = make_class(system, began_s_ago=260)
    channels = tuple(Channel(f"{n:02}" + "脳" * 60, "eeg", "uV", 50) for n in range(64))
    flat = Signals(channels, [Frame(0, 0, np.zeros((64, 250 * 50), np.float32))])
    with stopped(system, "analysis"), hand_device(system.url) as device:
        device.socket.send(
            json.dumps(hello(lecture.members[0].token, channels, age_s=250), ensure_ascii=False)
        )
        assert device.answer()["type"] == "welcome"
        device.send_all(flat.frames(10))
    until(lambda: len(lecture.readings(lecture.members[0])) == 250)


def test_a_server_without_its_database_takes_frames_until_another_announces_a_change(system):
    lecture = make_class(system, began_s_ago=10)
    first, *later = simulated(10).frames(0.1)
    with hand_device(system.url, hello(lecture.members[0].token, SIGNAL.channels, age_s=10)) as device:
        device.send_all([first])
        system.sql("ALTER TABLE sittings RENAME TO out_of_reach")
        try:
            device.send_all(later[:5])
            on_the_bus(system, lambda bus: bus.announce_change())
            frames = iter(later[5:])
            refused = until(lambda: (answer := device.send(next(frames)))["type"] == "refused" and answer)
        finally:
            system.sql("ALTER TABLE out_of_reach RENAME TO sittings")
    assert (refused["code"], refused["retry"]) == ("unavailable", True)
