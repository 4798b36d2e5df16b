"""What an earlier run left is stored for its own device at its true time, or is kept and reported."""

import json
import time
from datetime import UTC, datetime
from types import SimpleNamespace

import pytest

from hibalis.core.reasons import UNDATED_SIGNAL
from hibalis.ingest import clock
from hibalis.ingest.drivers.replay import Replay
from hibalis.server.live.tiles import tile_of
from hibalis.store import credentials
from tests.support.campus import make_class
from tests.support.devices import ingesting
from tests.support.signals import simulated
from tests.support.waiting import until

SIGNALS = simulated(3)


def run_online(system, spools, token):
    with ingesting(system.url, spools, {token: Replay(SIGNALS.between(0, 1), speed=100)}) as running:
        running.join(40)


def run_offline(system, spools, token):
    """Gives the stream's folder, and when it truly began."""
    before, began = set(spools.rglob("stream.json")), time.time()
    with ingesting(f"{system.url}/no/gateway/here", spools, {token: Replay(SIGNALS, speed=100)}):
        until(lambda: sum(file.stat().st_size for file in spools.rglob("*.frames")) >= 3 * 6428)
    (info,) = set(spools.rglob("stream.json")) - before
    return info.parent, began


def rewrite(folder, change):
    info = json.loads((folder / "stream.json").read_text())
    (folder / "stream.json").write_text(json.dumps(change(info)))


def as_if_the_clock_was_an_hour_slow(info):
    return info | {"started_at": info["started_at"] - 3600}


def reboot(monkeypatch):
    monkeypatch.setattr(clock, "boot", lambda: "the-next-boot", raising=False)


def start_on_server(system, folder):
    query = "SELECT max(extract(epoch FROM started_at)::float8) FROM streams WHERE key = :key"
    return system.value(query, key=folder.name.partition("-")[2])


@pytest.mark.parametrize("is_rebooted", [False, True])
def test_a_wrong_wall_clock_does_not_move_a_backlog(system, tmp_path, monkeypatch, is_rebooted):
    lecture = make_class(system)
    (member,) = lecture.members
    if is_rebooted:
        run_online(system, tmp_path, member.token)
    folder, began = run_offline(system, tmp_path, member.token)
    rewrite(folder, as_if_the_clock_was_an_hour_slow)
    (folder / "notes.txt").write_text("mine")
    (folder / "copy.frames").write_text("mine too")
    if is_rebooted:
        reboot(monkeypatch)
    run_online(system, tmp_path, member.token)
    assert start_on_server(system, folder) == pytest.approx(began, abs=2)
    assert sorted(path.name for path in folder.iterdir()) == ["copy.frames", "notes.txt"]


def test_signal_of_unknown_time_is_kept_and_reported_until_it_is_dated(system, tmp_path, monkeypatch, caplog):
    (member,) = make_class(system).members
    folder, began = run_offline(system, tmp_path, member.token)
    reboot(monkeypatch)
    problem = "SELECT problem FROM devices WHERE id = :id"
    with ingesting(system.url, tmp_path, {member.token: Replay(simulated(60))}):
        until(lambda: "unknown time" in system.value(problem, id=member.device_id), within_s=15)
    assert str(folder) in caplog.text
    assert start_on_server(system, folder) is None

    (folder / "began.txt").write_text(f"{datetime.fromtimestamp(began, UTC)}\r\n", encoding="utf-8-sig")
    run_online(system, tmp_path, member.token)
    assert start_on_server(system, folder) == pytest.approx(began, abs=2)
    assert not folder.exists()


def test_kept_signal_does_not_cover_a_tiles_own_reason():
    def reason(problem):
        place = SimpleNamespace(student_id=1, device_id=1, may_record=True, problem=problem)
        place.last_seen_at = datetime.now(UTC)
        return tile_of(place, None, time.time(), paused=False).reason

    assert (reason(UNDATED_SIGNAL.words), reason("the battery is flat")) == (
        "no recent signal",
        "the battery is flat",
    )


def test_a_stream_without_a_boot_clock_is_sent_by_its_wall_clock(system, tmp_path):
    (member,) = make_class(system).members
    folder, began = run_offline(system, tmp_path, member.token)
    rewrite(folder, lambda info: {key: info[key] for key in info.keys() - {"boot", "began"}})
    run_online(system, tmp_path, member.token)
    assert start_on_server(system, folder) == pytest.approx(began, abs=2)


def test_a_backlog_follows_its_device_to_a_new_token_and_no_other_device(system, tmp_path):
    lecture = make_class(system, 2)
    owner, neighbour = lecture.members
    run_online(system, tmp_path, owner.token)
    folder, _ = run_offline(system, tmp_path, owner.token)
    with system.database.begin() as db:
        credentials.revoke(db, "device", device_id=owner.device_id)
        new_token = credentials.issue(db, "device", device_id=owner.device_id)
    run_online(system, tmp_path, neighbour.token)
    assert start_on_server(system, folder) is None
    run_online(system, tmp_path, new_token)
    assert not folder.exists()
    until(lambda: [lecture.stored_samples(member) for member in lecture.members] == [1000, 200])
