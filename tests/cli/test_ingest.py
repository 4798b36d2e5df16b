import subprocess
import sys

import pytest

from hibalis.core.errors import HibalisError
from hibalis.ingest.room import driver_for, read_room
from hibalis.ingest.transport.uplink import gateway_url
from tests.support.campus import make_class
from tests.support.capturing import pseudo_terminal, ticking
from tests.support.live import watching_class
from tests.support.recordings import ROOT, recording
from tests.support.system import Process, run
from tests.support.waiting import until

ROOM = """
server = "{url}"
spool = "spool"

[[sensor]]
name = "falls silent"
token = "{0.token}"
driver = "serial"
source = "{port}"
rate = 100
channels = [{{ input = 1, name = "Fp1", unit = "uV" }}]

[[sensor]]
name = "never sends"
token = "{1.token}"
driver = "mindwave"
source = "{port}2"

[[sensor]]
name = "wrong token"
token = "hib_wrong"
driver = "simulated"

[[sensor]]
name = "no such file"
token = "hib_other"
driver = "replay"
source = "missing.edf"

[[sensor]]
name = "works"
token = "{2.token}"
driver = "simulated"
source = "headband4"
"""


def test_in_a_room_failing_sensors_go_offline_with_their_reason_and_stop_no_other(system, tmp_path):
    lecture = make_class(system, 3)
    silent, mute, working = (member.student_id for member in lecture.members)
    (tmp_path / "room.toml").write_text(
        ROOM.format(*lecture.members, url=system.url, port=tmp_path / "port"), "utf-8-sig"
    )
    with (
        pseudo_terminal(tmp_path / "port") as write,
        pseudo_terminal(tmp_path / "port2"),
        Process(tmp_path / "log", "ingest", "--config", tmp_path / "room.toml") as room,
        watching_class(lecture) as board,
    ):
        with ticking(0.1, lambda tick: write(b"".join(b"%d\n" % (n * tick % 37) for n in range(10)))):
            board.until(lambda b: b.tiles[silent]["state"] != "offline")
        board.until(
            lambda b: b.tiles[silent]["state"] == "offline" and "sends nothing" in b.tiles[silent]["reason"]
        )
        assert board.tiles[silent]["concentration"] is None
        board.until(lambda b: "MindWave sends no samples" in b.tiles[mute]["reason"])
        board.until(lambda b: b.tiles[working]["concentration"] is not None)
    assert "wrong token has stopped: the server refused this device" in room.output
    assert "missing.edf: No such file" in room.output
    assert "hib_" not in room.output


def test_a_replay_faster_than_real_time_is_stored_whole(system, tmp_path):
    lecture = make_class(system)
    (member,) = lecture.members
    options = ("--server", system.url, "--token", member.token, "--spool", tmp_path, "--speed", 100)
    run("ingest", "replay", recording("formats/muse_lsl/relaxed_with_gaps.csv"), *options)
    until(lambda: lecture.stored_samples(member) == 10572)
    assert len(lecture.recordings(member)[0].gaps) == 9


def test_the_docs_example_client_streams(system):
    lecture = make_class(system)
    (member,) = lecture.members
    example = ROOT / "docs/examples/chair_client.py"
    subprocess.run(
        [sys.executable, example, gateway_url(system.url), member.token, "3"], check=True, timeout=60
    )
    until(lambda: len(lecture.readings(member)) == 3)
    # Its noise is not seeded, and so early a second of it can pass for muscle.
    powers = [reading.details.get("alpha_power", 0) for reading in lecture.readings(member)]
    assert max(powers) == pytest.approx(15**2 / 2, rel=0.3)


def test_check_shows_rates_and_quality_with_no_server():
    shown = run(
        "ingest", "--check", "replay", recording("muse_eyes/B_01_open.csv"), "--speed", 40, COLUMNS=200
    )
    assert "forehead electrode" in shown
    assert [line.split()[1:3] for line in shown.splitlines() if "TP10" in line][-1] == ["eeg", "256"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((), "give either --config"),
        (("muse",), "no driver 'muse'"),
        (("mindwave",), "needs a serial port"),
        (("osc", "--baud", 9600), "no option baud"),
        (("serial", "/dev/null", "--rate", 200), "--map"),
        (("simulated", "--map", "1=a:brain"), "KIND one of"),
        (("simulated", "--map", "Cz=a", "--check"), "names input 'Cz'"),
        (("simulated",), "needs a device token"),
    ],
)
def test_a_mistake_gets_one_line(arguments, words):
    assert words in run("ingest", *arguments, fails=True)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('[[sensor]]\ndriver = "osc"\nprefx = "a"', "unknown field `prefx`"),
        (
            '[[sensor]]\ndriver = "osc"\n[[sensor]]\ndriver = "osc"\nsender = "127.0.0.2"',
            "different ports, senders or",
        ),
        (
            '[[sensor]]\ndriver = "lsl"\ntoken = "t"\n[[sensor]]\ndriver = "osc"\ntoken = "t"',
            "same name or token",
        ),
        ("[[sensor]\n", "line 1"),
    ],
)
def test_a_mistake_in_a_room_file_is_named(tmp_path, text, words):
    (tmp_path / "room.toml").write_text(text)
    with pytest.raises(HibalisError, match=words):
        read_room(tmp_path / "room.toml")


def test_the_docs_room_file_is_valid(tmp_path):
    (tmp_path / "room.toml").write_text(
        (ROOT / "docs/admins/sensors.md").read_text().split("```toml\n")[1].split("```")[0]
    )
    assert len([driver_for(sensor) for sensor in read_room(tmp_path / "room.toml").sensor]) == 3
