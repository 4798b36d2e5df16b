import stat

from tests.support.campus import make_class
from tests.support.clients import as_lecturer, ok
from tests.support.devices import send_backlog
from tests.support.prepared import prepared
from tests.support.signals import simulated
from tests.support.system import System, run
from tests.support.waiting import until

_TABLES = (
    "students",
    "consents",
    "recordings",
    "raw_blocks",
    "readings",
    "summaries",
    "installation",
    "devices",
)


def contents(system):
    return [
        system.value(f"SELECT md5(string_agg(t::text, '' ORDER BY t::text)) FROM {table} t")
        for table in _TABLES
    ]


def test_a_backup_of_a_running_or_stopped_system_restores_to_one_that_goes_on(tmp_path):
    backup, new = tmp_path / "monday's.dump", tmp_path / "new data"
    with System(prepared(tmp_path / "old data")) as old:
        lecture = make_class(old, 2, began_s_ago=40)
        send_backlog(old.url, lecture.members[0].token, simulated(20))
        until(
            lambda: (
                lecture.stored_samples(lecture.members[0]) == 4000
                and len(lecture.readings(lecture.members[0])) == 20
            )
        )
        run("backup", backup, "--data-dir", old.data_dir)
        before = contents(old)
        assert stat.S_IMODE(backup.stat().st_mode) == 0o600
        assert "exists already" in run("backup", backup, "--data-dir", old.data_dir, fails=True)
        assert "not empty" in run("restore", backup, fails=True, **old.outside)
    (kept := tmp_path / "stopped.dump.unfinished").write_text("someone's own")
    of_running, backup = backup, tmp_path / "stopped.dump"
    run("backup", backup, "--data-dir", old.data_dir)
    assert kept.read_text() == "someone's own"
    assert "not a backup" in run("restore", __file__, "--data-dir", new, fails=True)
    (tmp_path / "cut.dump").write_bytes(backup.read_bytes()[: backup.stat().st_size * 2 // 3])
    assert "pg_restore" in run("restore", tmp_path / "cut.dump", "--data-dir", new, fails=True)

    run("restore", of_running, "--data-dir", tmp_path / "other data")
    with System(tmp_path / "other data") as other:
        assert contents(other) == before
    run("restore", backup, "--data-dir", new)
    with System(new) as lecture.system:
        assert contents(lecture.system) == before
        assert ok(as_lecturer(lecture).get(f"/sessions/{lecture.session_id}/review"))["timeline"]
        send_backlog(lecture.system.url, lecture.members[1].token, simulated(5))
        until(lambda: len(lecture.readings(lecture.members[1])) == 5)
