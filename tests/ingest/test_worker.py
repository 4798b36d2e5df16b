import contextlib
import threading

import numpy as np
import pytest
from websockets.exceptions import ConnectionClosed
from websockets.sync.server import serve

from hibalis.core import wire
from hibalis.core.errors import HibalisError
from hibalis.ingest import lateness, pacer
from hibalis.ingest.channel_map import Mapped, Mapping
from hibalis.ingest.drivers.replay import Replay
from hibalis.ingest.transport import uplink
from hibalis.ingest.transport.spool import Spool
from hibalis.ingest.transport.uplink import gateway_url
from tests.support.cable import Cable
from tests.support.campus import make_class
from tests.support.devices import ingesting
from tests.support.signals import headline, readings_of, simulated
from tests.support.waiting import until


def test_what_was_spooled_while_the_server_was_away_arrives_on_the_next_run(system, tmp_path):
    lecture, signals = make_class(system), simulated(40)
    (member,) = lecture.members
    with ingesting(f"{system.url}/no/gateway/here", tmp_path, {member.token: Replay(signals, speed=100)}):
        until(lambda: sum(file.stat().st_size for file in tmp_path.rglob("*.frames")) >= 40 * 6428)
    assert lecture.recordings(member) == []

    with ingesting(system.url, tmp_path, {member.token: Replay(signals.between(0, 1))}) as running:
        running.join(40)
    until(lambda: lecture.stored_samples(member) == 41 * 200 and len(lecture.readings(member)) == 41)
    np.testing.assert_array_equal(lecture.recordings(member)[0].samples("ECG"), signals.samples("ECG"))
    assert list(map(headline, lecture.readings(member)[:40])) == list(map(headline, readings_of(signals)))
    spool = Spool(next(tmp_path.iterdir()))
    assert spool.left_over() == []
    spool.close()


def test_paced_sensors_share_their_threads(system, tmp_path):
    signals, before = simulated(60), threading.active_count()
    drivers = {f"hib_{number}": Mapped(Replay(signals), [Mapping("ECG")]) for number in range(100)}
    with ingesting(f"{system.url}/no/gateway/here", tmp_path, drivers):
        until(lambda: len(list(tmp_path.rglob("*.frames"))) == len(drivers))
        assert threading.active_count() - before <= 1 + pacer.MAX_THREADS


def test_a_room_that_waits_for_the_server_says_so_once_and_catches_up(system, tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(lateness, "LATE_S", lateness.CAUGHT_UP_S)
    drivers = {member.token: Replay(simulated(300), speed=5) for member in make_class(system, 2).members}
    with Cable(int(system.url.rpartition(":")[2])) as cable:
        cable.is_cut = True
        with ingesting(cable.url, tmp_path, drivers):
            until(lambda: lateness.SLOW_SERVER in caplog.text)
            assert caplog.text.count("the signal is late") == 1
            cable.is_cut = False
            until(lambda: "every sensor has caught up" in caplog.text)


def test_a_server_that_stops_acknowledging_is_dialled_again_while_the_sensor_streams(tmp_path, monkeypatch):
    monkeypatch.setattr(uplink, "_ANSWER_WITHIN_S", 2)
    hellos = []

    def welcome_and_fall_silent(socket):
        hellos.append(socket.recv())
        socket.send(wire.encode_message(wire.Welcome()))
        with contextlib.suppress(ConnectionClosed):
            for frame in socket:
                if len(hellos) > 1 and isinstance(frame, bytes):
                    socket.send(wire.encode_message(wire.Ack(wire.decode_frame(frame)[0])))

    with serve(welcome_and_fall_silent, "127.0.0.1", 0) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        url = f"http://127.0.0.1:{server.socket.getsockname()[1]}"
        with ingesting(url, tmp_path, {"hib_token": Replay(simulated(300), speed=3)}):
            until(lambda: len(hellos) > 1, within_s=20)


def test_a_wrong_token_ends_the_worker_with_the_reason(system, tmp_path):
    drivers = {"hib_wrong": Replay(simulated(60))}
    with (
        pytest.raises(HibalisError, match="token is unknown"),
        ingesting(system.url, tmp_path, drivers) as running,
    ):
        running.join(40)


@pytest.mark.parametrize(
    ("given", "url"),
    [
        ("lab:8000", "ws://lab:8000/ingest"),
        ("https://a.example/", "wss://a.example/ingest"),
        ("ws://a/ingest", "ws://a/ingest"),
    ],
)
def test_the_server_may_be_named_as_people_know_it(given, url):
    assert gateway_url(given) == url
