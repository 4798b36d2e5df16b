"""States in which signal is not stored: each is shown, and passes by itself."""

import asyncio
import contextlib
import json
import subprocess

import httpx

from hibalis.cli.stack import nats
from hibalis.cli.stack.ports import free_port
from hibalis.server.background.supervisor import Chores
from hibalis.store.signal import disk_forecast
from tests.operations.test_limits import stopped
from tests.support.campus import make_class
from tests.support.devices import send_backlog
from tests.support.prepared import prepared
from tests.support.signals import simulated
from tests.support.streaming import Room, check_nothing_lost, known_signal
from tests.support.system import HIBALIS, Process, System, environment, run
from tests.support.waiting import until


def doctor(*arguments):
    done = subprocess.run(
        [*HIBALIS, "doctor", "--json", *map(str, arguments)], capture_output=True, env=environment()
    )
    return done.returncode, {finding["part"]: finding["verdict"] for finding in json.loads(done.stdout)}


def test_a_full_bus_says_so_and_drains_unaided(tmp_path):
    port, config = free_port(), tmp_path / "nats.conf"
    jetstream = {"store_dir": str(tmp_path / "store"), "max_file_store": 6 * 2**20}
    config.write_text(json.dumps({"listen": f"127.0.0.1:{port}", "jetstream": jetstream}))
    with (
        Process(tmp_path / "nats.log", "--config", config, program=[nats.program()]),
        System(prepared(tmp_path / "data"), env={"HIBALIS_NATS_URL": f"nats://127.0.0.1:{port}"}) as system,
    ):

        def readiness():
            return httpx.get(f"{system.url}/readyz")

        lecture = make_class(system, 2)
        with contextlib.ExitStack() as stack:
            with stopped(system, "recorder"):
                room = Room(tmp_path / "room", system.url, lecture.members, known_signal(6), speed=50)
                stack.enter_context(room)
                until(lambda: "The bus is full" in readiness().text and readiness().status_code == 503)
                failed, verdicts = doctor("--data-dir", system.data_dir)
                assert (failed, verdicts["bus"], verdicts["database"]) == (1, "failed", "ok")
                assert room.spooled_s() > 0
            assert room.process.process.wait(180) == 0
        check_nothing_lost(lecture, room)
        until(lambda: readiness().json()["status"] == "ok")


def test_a_task_that_dies_is_named_and_started_again():
    async def scenario():
        chores, runs = Chores(), []

        async def dies_once():
            runs.append(chores.failing)
            if len(runs) == 1:
                raise KeyError

        await chores.start("sweeping", dies_once)
        return runs

    assert asyncio.run(scenario()) == [[], ["sweeping"]]


def test_the_doctor_passes_a_sound_installation_and_not_a_wrong_address(system, tmp_path):
    until(lambda: httpx.get(f"{system.url}/readyz?strict=true").status_code == 200)
    run("backup", tmp_path / "now.dump", "--data-dir", system.data_dir)
    failed, verdicts = doctor("--data-dir", system.data_dir)
    assert (failed, verdicts.pop("security")) == (0, "warning")
    assert verdicts == dict.fromkeys(
        ("address", "clock", "database", "disk", "backup", "bus", "analysis", "recorder"), "ok"
    )
    assert (
        doctor("--data-dir", system.data_dir, "--url", f"127.0.0.1:{free_port()}")[1]["address"] == "failed"
    )
    assert doctor("--data-dir", tmp_path) == (1, {"server": "failed", "disk": "ok"})


def test_days_left_follow_the_room(system):
    lecture = make_class(system, 1, began_s_ago=30)
    send_backlog(system.url, lecture.members[0].token, simulated(5))
    until(lambda: lecture.stored_samples(lecture.members[0]))
    with system.database.begin() as db:
        assert "disk is full in" in disk_forecast.warnings_of(disk_forecast.days_left(db, 1000))[0]
        assert not disk_forecast.warnings_of(disk_forecast.days_left(db, 10**15))
