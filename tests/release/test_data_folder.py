"""A data folder that a release left in a power cut opens whole: Postgres's files, and what was on the bus."""

import os

import pytest

from tests.release.contents import database_contents, lasting, losses
from tests.release.fixture_files import load
from tests.support.released import RELEASES, Released, is_in_history
from tests.support.system import System
from tests.support.waiting import until


@pytest.mark.parametrize("commit", RELEASES)
def test_a_crashed_data_folder_opens_whole(commit, tmp_path):
    if not is_in_history(commit) and not os.environ.get("CI"):
        pytest.skip(f"needs {commit}: git fetch --unshallow")
    Released(tmp_path / "code", commit).run_module("tests.release.as_released", "crashed-folder", tmp_path)
    before, bus = lasting(load(tmp_path, "database")), load(tmp_path, "bus")
    on_the_bus = {"signals": [{"recording_id": bus["recording_id"], **bus["signal"]}]}
    assert any(losses(on_the_bus, before))
    # These move on as the bus is drained, or moved until the power failed.
    before["signals"].pop()
    del before["recordings"][-1]["stored_until"]
    for device in before["devices"]:
        del device["last_seen_at"]

    with System(tmp_path / "data") as system:

        def contents():
            with system.database.begin() as db:
                return database_contents(db)

        def analysed_seconds():
            query = "SELECT time_s FROM readings WHERE recording_id = :id ORDER BY time_s"
            return [time_s for (time_s,) in system.sql(query, id=bus["recording_id"])]

        until(lambda: analysed_seconds() == list(range(1, 11)), within_s=90, what="a reading for each second")
        until(
            lambda: not any(losses(on_the_bus, contents())), within_s=90, what="the bus's frames are stored"
        )
        assert list(losses(before, contents())) == []
    assert "Traceback" not in system.output, system.output
