"""Raw signal in partitions: the upgrade to them, writes that none covers, and expiry."""

import signal
from datetime import timedelta

import numpy as np
import pytest
from sqlalchemy import exc, select, text

from hibalis.core.frames import Frame
from hibalis.store.db.schema import migrate
from hibalis.store.models import RawBlock, now
from hibalis.store.privacy import retention
from hibalis.store.signal import raw_partitions
from hibalis.store.signal.raw_blocks import store_frames
from tests.support.system import Process
from tests.support.waiting import until

DAY = timedelta(days=1)
_A_RECORDING = """
    INSERT INTO students (number, name, email) VALUES ('1', 'One', '');
    INSERT INTO sessions (title, simulated) VALUES ('', false);
    INSERT INTO recordings (session_id, student_id, started_at, channels)
    VALUES (1, 1, now(), '[{"group": 0, "rate_hz": 100}]')
"""
_RELEASED_EXPIRY = """
    DELETE FROM raw_blocks WHERE ctid = ANY(ARRAY(
        SELECT ctid FROM raw_blocks WHERE stored_at < now() LIMIT 2000 FOR UPDATE SKIP LOCKED
    ))
"""


def sql(database, statement):
    with database.begin() as db:
        result = db.execute(text(statement))
        return result.all() if result.returns_rows else None


def add_blocks(database, times):
    """`times` are by position."""
    with database.begin() as db:
        block = {"recording_id": 1, "channel_group": 0, "sample_count": 0, "drift_s": 0, "samples": b""}
        db.add_all(RawBlock(position=position, stored_at=at, **block) for position, at in times.items())


def homes(database):
    return dict(sql(database, "SELECT position, tableoid::regclass::text FROM raw_blocks"))


def make_ahead(database, at):
    with database.begin() as db:
        raw_partitions.make_ahead(db, at)


@pytest.fixture
def database(empty_database):
    migrate(empty_database)
    sql(empty_database, _A_RECORDING)
    return empty_database


def test_an_upgrade_shows_its_step_survives_a_kill_and_moves_no_block(empty_database, tmp_path):
    database = empty_database
    migrate(database, "0005")
    sql(database, _A_RECORDING)
    add_blocks(database, {0: now() - DAY, 1: now() + DAY})
    files = "SELECT position, pg_relation_filenode(tableoid), ctid::text FROM raw_blocks ORDER BY 1"
    before = sql(database, files)
    waiting = "SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'"
    env = {"HIBALIS_DATABASE_URL": database.engine.url.set(drivername="postgresql").render_as_string(False)}
    with database.begin() as reader:
        reader.execute(select(RawBlock))
        with Process(tmp_path / "log", "run", "migrate", env=env) as upgrade:
            upgrade.printed(r"upgrading the database.* s in `ALTER TABLE raw_blocks.*waiting for another")
            upgrade.stop(signal.SIGKILL)
        until(lambda: not sql(database, waiting), what="Postgres gives the step up")
    assert sql(database, "SELECT version_num FROM alembic_version") == [("0005",)]
    migrate(database)
    assert sql(database, files) == before
    with pytest.raises(exc.DBAPIError, match="upgrade this server"):
        sql(database, _RELEASED_EXPIRY)


def test_a_block_is_stored_whatever_the_clock_says_and_partitions_follow_it(database):
    start = now().replace(hour=12)
    for number, at in enumerate([start + 200 * DAY, start + 100 * DAY, start + 198.3 * DAY]):
        add_blocks(database, {2 * number: at})
        make_ahead(database, at)
        add_blocks(database, {2 * number + 1: at + timedelta(seconds=10)})
        assert homes(database)[2 * number] == "raw_blocks_default"
        assert homes(database)[2 * number + 1].startswith(f"raw_blocks_{at:%Y%m%d}")


def test_a_frame_that_comes_again_on_another_day_is_stored_once(database):
    frames = {1: [Frame(0, 0, np.ones((1, 100), np.float32), 0.0)]}
    with database.begin() as db:
        store_frames(db, frames)
    make_ahead(database, now())
    sql(database, "UPDATE raw_blocks SET stored_at = now() + interval '2 days'")
    with database.begin() as db:
        store_frames(db, frames)
    assert sql(database, "SELECT sum(sample_count) FROM raw_blocks") == [(100,)]


def test_expiry_is_on_time_and_drops_whole_days_but_never_waits_for_a_reader(database, monkeypatch):
    noon = now().replace(hour=12) + 2 * DAY
    hour = timedelta(hours=1)
    make_ahead(database, noon)
    add_blocks(
        database, {0: noon, 1: noon + DAY - hour, 2: noon + DAY + hour, 3: noon + 2 * DAY, 4: noon - DAY}
    )
    whole_day = homes(database)[0]
    monkeypatch.setattr(retention, "now", lambda: noon + 31 * DAY)
    with database.begin() as reader:
        reader.execute(select(RawBlock))
        with pytest.raises(exc.OperationalError, match="lock timeout"), database.begin() as db:
            retention.drop_expired_signal(db)
        with database.begin() as db:
            while retention.expire(db):
                pass
        assert set(homes(database)) == {2, 3}
    with database.begin() as db:
        retention.drop_expired_signal(db)
    assert sql(database, f"SELECT to_regclass('{whole_day}')") == [(None,)]
    assert set(homes(database)) == {2, 3}
