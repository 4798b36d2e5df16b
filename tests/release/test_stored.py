"""What each release stored opens whole."""

import csv
import hashlib
import shutil
from datetime import timedelta
from pathlib import Path

import pytest
from sqlalchemy import select, text

from hibalis.research.export.reading_back import recordings_in
from hibalis.store.models import Recording, now
from hibalis.store.privacy import retention
from hibalis.store.signal.raw_blocks import load_signals
from tests.release.contents import database_contents, export_contents, lasting, losses, signal_contents
from tests.release.fixture_files import EXPORT_FORMATS, load
from tests.support.clients import client, ok
from tests.support.released import ROOT
from tests.support.system import Process, System, run
from tests.support.waiting import until

MIGRATIONS = Path(__file__).with_name("migrations.sha256")
"""What `sha256sum` prints for the released migrations."""


def changed_migrations(folder):
    digests = {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in folder.glob("*.py")}
    released = map(str.split, MIGRATIONS.read_text().splitlines())
    return [name for digest, name in released if digests.get(name) != digest]


def test_the_released_migrations_are_unchanged():
    assert changed_migrations(ROOT / "migrations/versions") == []


def test_a_changed_migration_is_noticed(tmp_path):
    folder = shutil.copytree(ROOT / "migrations/versions", tmp_path / "versions")
    with (folder / "0002_add_markers.py").open("a") as file:
        file.write("\n")
    assert changed_migrations(folder) == ["0002_add_markers.py"]


@pytest.fixture(scope="module")
def restored(fixtures, tmp_path_factory):
    folder = tmp_path_factory.mktemp("restored") / "data"
    run("restore", fixtures / "lecture.dump", "--data-dir", folder)
    with System(folder) as system:
        yield system
    assert "Traceback" not in system.output, system.output


def lost_from(db, fixtures):
    return list(losses(lasting(load(fixtures, "database")), database_contents(db)))


def test_the_backup_restores_every_row_and_value(fixtures, restored):
    for table in ("consents", "markers", "ratings", "baselines", "later_readings", "signals"):
        assert load(fixtures, "database")[table]
    with restored.database.begin() as db:
        assert lost_from(db, fixtures) == []
    lecturer = load(fixtures, "lecturer")
    assert ok(client(restored, lecturer["token"]).get(f"/sessions/{lecturer['session_id']}/review"))[
        "timeline"
    ]


def test_nothing_in_the_backup_expires_in_fifty_years(fixtures, restored, monkeypatch):
    monkeypatch.setattr(retention, "now", lambda: now() + timedelta(days=50 * 365))
    with restored.database.begin() as db, db.begin_nested() as trial:
        retention.expire(db)
        assert lost_from(db, fixtures) == []
        trial.rollback()


@pytest.mark.parametrize(
    ("damage", "place"),
    [
        ("DELETE FROM consents WHERE withdrawn_at IS NOT NULL", "/consents/"),
        ("UPDATE students SET parameters = '{}'", "/parameters/blink_ratio is gone"),
        ("UPDATE readings SET quality = quality - 1 WHERE time_s = 9", "/quality was"),
        ("DELETE FROM raw_blocks WHERE position = 0", "/signals/"),
    ],
)
def test_lost_data_is_noticed(fixtures, restored, damage, place):
    with restored.database.begin() as db, db.begin_nested() as trial:
        db.execute(text(damage))
        assert any(place in loss for loss in lost_from(db, fixtures))
        trial.rollback()


def test_more_tables_columns_and_rows_are_no_loss():
    assert not list(losses({"a": [{"id": 2}]}, {"a": [{"id": 1}, {"id": 2, "more": 3}], "b": []}))


def tables_in(folder):
    tables = {}
    for name in ("readings", "markers", "ratings"):
        with (folder / f"{name}.csv").open(encoding="utf-8-sig", newline="") as file:
            tables[name] = list(csv.DictReader(file))
        assert tables[name]
    return tables


def test_the_backup_exports_as_it_did(fixtures, restored, tmp_path):
    options = ("--format", "csv", "--out", tmp_path, "--start", 9, "--end", 15)
    run("export", load(fixtures, "lecturer")["session_id"], *options, "--data-dir", restored.data_dir)
    assert list(losses(tables_in(fixtures / "csv"), tables_in(tmp_path))) == []
    assert list(losses(load(fixtures, "exports")["csv"], export_contents(recordings_in(tmp_path)))) == []


@pytest.mark.parametrize("name", EXPORT_FORMATS)
def test_an_export_reads_back_sample_for_sample(fixtures, name):
    assert load(fixtures, "exports")[name]
    assert (
        list(losses(load(fixtures, "exports")[name], export_contents(recordings_in(fixtures / name)))) == []
    )


def test_a_changed_sample_is_noticed(fixtures):
    recordings = list(recordings_in(fixtures / "csv"))
    recordings[0].signals.runs[0].samples[0, 7] += 0.01
    assert any(
        "sha256" in loss for loss in losses(load(fixtures, "exports")["csv"], export_contents(recordings))
    )


def stored_signals(system, **where):
    with system.database.begin() as db:
        return [
            signal_contents(load_signals(db, one)) for one in db.scalars(select(Recording).filter_by(**where))
        ]


def test_an_export_imports(fixtures, restored):
    run("import", fixtures / "parquet", "--data-dir", restored.data_dir)
    imported = stored_signals(restored, session_id=restored.value("SELECT max(id) FROM sessions"))
    exported = [
        {key: one[key] for key in ("channels", "stretches")} for one in load(fixtures, "exports")["parquet"]
    ]
    assert list(losses(exported, imported)) == []


def test_the_spool_is_sent_whole(fixtures, restored, tmp_path):
    """It comes last, because a device that connects changes its row."""
    spool = load(fixtures, "spool")
    folder = shutil.copytree(fixtures / "spool", tmp_path / "spool")
    options = ("--server", restored.url, "--token", spool["token"], "--spool", folder)

    def has_arrived():
        return not any(losses([spool["signal"]], stored_signals(restored, student_id=spool["student_id"])))

    assert not has_arrived()
    with Process(tmp_path / "ingest.log", "ingest", "simulated", *options):
        until(has_arrived, within_s=90, what="every spooled sample is stored")
