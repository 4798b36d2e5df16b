"""The commands in the manual's guides work. The researcher's need the demo, and are run in test_demo.py."""

import os

from tests.support.clients import as_role, ok
from tests.support.guides import arguments_of, commands_of, run_in
from tests.support.prepared import prepared
from tests.support.recordings import ROOT
from tests.support.system import Process, System
from tests.support.waiting import until


def test_an_operator_checks_backs_up_and_restores(tmp_path):
    serve, *commands = commands_of("operators/guide.md")
    data_dir = prepared(tmp_path / "hibalis-data")
    assert arguments_of(serve, tmp_path) == ["serve", "--data-dir", str(data_dir)]
    with System(data_dir):
        check, *_ = [run_in(tmp_path, command) for command in commands]
    assert "backup" in check
    assert (tmp_path / "hibalis-restored/postgres/PG_VERSION").exists()


def test_an_admin_starts_a_rooms_chairs(system, tmp_path):
    serve, ingest = commands_of("admins/guide.md")
    assert arguments_of(serve, tmp_path) == ["serve"]
    admin = as_role(system, "admin")
    room = ok(admin.post("/rooms", json={"name": f"Room of {tmp_path.name}", "layout": ["###"] * 2}))
    made = ok(
        admin.post("/devices/batch", json={"kind": "chair", "room_id": room["id"], "driver": "simulated"})
    )
    (tmp_path / "room.toml").write_text(made["room_toml"])
    connected = "SELECT count(last_seen_at) FROM devices JOIN seats ON seats.id = seat_id WHERE room_id = :id"
    with Process(
        tmp_path / "ingest.log", *arguments_of(ingest, tmp_path), cwd=tmp_path, env={"HOME": tmp_path}
    ):
        until(lambda: system.value(connected, id=room["id"]) == 6)


def test_a_developers_scripts_and_the_files_that_they_name_are_there():
    """These scripts run the tests, so no test can run them."""
    for script, *files in map(str.split, commands_of("developers/guide.md")):
        assert os.access(ROOT / script, os.X_OK)
        assert all((ROOT / file).is_file() for file in files)
