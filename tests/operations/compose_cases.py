"""Run by test_compose.py, in a network and a mount namespace of its own."""

import asyncio
import contextlib
import signal
import ssl
import time
from collections import Counter

import httpx
import pytest

from hibalis.core.bus.bundles import SHARDS
from hibalis.core.bus.connection import STREAM, Bus, unpack_results
from hibalis.core.bus.leases import ROLES, read_board
from hibalis.store.db.connection import Database
from tests.support.campus import make_class
from tests.support.compose import HOST, Compose
from tests.support.namespaces import raise_loopback
from tests.support.streaming import Dashboard, Room, check_nothing_lost, known_signal
from tests.support.system import Queries
from tests.support.waiting import until


class Campus(Queries):
    url = f"https://{HOST}"

    def __init__(self, compose):
        self.compose, self.settings = compose, compose.variables_of("migrate")
        self.database = Database(self.settings["HIBALIS_DATABASE_URL"])

    def ask(self, question):
        async def run():
            bus = await Bus.connect(self.settings["HIBALIS_NATS_URL"], replicas=3)
            try:
                return await question(bus)
            finally:
                await bus.close()

        return asyncio.run(run())

    def shares(self, role):
        """Shards by process id."""
        board, _ = self.ask(lambda bus: read_board(bus, role))
        return Counter(int(shard.owner.split("-")[-2]) for shard in board.shards if shard.owner)

    def wait_for_even_shares(self, role):
        pids = [own.process.pid for own in self.compose.running[role]]
        until(
            lambda: self.shares(role) == dict.fromkeys(pids, SHARDS // len(pids)),
            within_s=90,
            what=f"{role} shares",
        )


@pytest.fixture(scope="module")
def campus(tmp_path_factory):
    raise_loopback()
    with Compose(tmp_path_factory.mktemp("compose")) as compose:
        compose.up()
        with contextlib.closing((campus := Campus(compose)).database):
            yield campus


async def made_twice(bus, students, after):
    """Of the readings for the next few seconds of these students."""
    made = Counter()

    def count(address, data):
        results = unpack_results(data)
        made.update(
            (address, r.time_s) for r, at in zip(results.readings, results.times, strict=True) if at > after
        )

    await bus.watch("readings", count)
    async with asyncio.timeout(60):
        while len(made) < 5 * students:  # noqa: ASYNC110
            await asyncio.sleep(0.1)
    return [key for key, times in made.items() if times > 1]


def test_two_of_each_behind_tls_lose_a_member_of_each(campus, tmp_path):
    compose, authority = campus.compose, campus.compose.folder / "proxy/caddy/pki/authorities/local/root.crt"
    tls = ssl.create_default_context(cafile=until(lambda: authority.exists() and authority))
    lecture = make_class(campus, 20, began_s_ago=30)
    members = lecture.members[::4]  # They fall in both workers' shards.
    with httpx.Client(verify=tls, trust_env=False) as browser:
        signed_in = browser.get(lecture.link).headers["set-cookie"]
        assert "secure" in signed_in.lower()
        assert browser.get(f"{campus.url}/metrics").status_code == 404
        assert browser.get(f"http://{HOST}/").headers["location"] == f"{campus.url}/"
        for role in ROLES:
            campus.wait_for_even_shares(role)

        with (
            Room(
                tmp_path / "room", campus.url, members, known_signal(10), env={"SSL_CERT_FILE": authority}
            ) as room,
            Dashboard(campus.url, lecture.session_id, signed_in.partition(";")[0], ssl=tls) as dashboard,
        ):
            dashboard.wait_until_live(members)
            for server in ("server-1", "server-2"):
                assert (
                    "hibalis_devices_connected 0.0" not in browser.get(f"http://{server}:8000/metrics").text
                )

            # A worker that hangs is taken for dead. When it wakes, it must not go on with its old students.
            hung = compose.running["analysis"][0].process
            hung.send_signal(signal.SIGSTOP)
            until(lambda: list(campus.shares("analysis").values()) == [SHARDS])
            dashboard.wait_until_live(members)

            async def wake(bus):
                woken_at = time.time()
                hung.send_signal(signal.SIGCONT)
                return await made_twice(bus, len(members), woken_at - 2)

            assert campus.ask(wake) == []

            for role in ROLES:
                compose.kill(role)
                campus.wait_for_even_shares(role)
                compose.start(role)
                campus.wait_for_even_shares(role)
                dashboard.wait_until_live(members)

            compose.kill("server-1")
            dashboard.wait_until_live(members)
            compose.kill(campus.ask(lambda bus: bus.jetstream.stream_info(STREAM)).cluster.leader)
            print("live again after the leader's loss in", dashboard.wait_until_live(members))
            until(lambda: room.spooled_s() <= len(members))
    check_nothing_lost(lecture, room)
    assert not dashboard.stale
    secrets = [
        lecture.link.rpartition("/")[2],
        *(v for k, v in compose.variables.items() if k != "HIBALIS_HOST"),
    ]
    for process in compose.started:
        assert "Traceback" not in process.output, process.output
        assert not any(secret in process.output for secret in (*secrets, members[0].token, members[0].name))
