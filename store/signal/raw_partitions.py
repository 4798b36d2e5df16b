"""Partitions raw signal by the time of storing, so that dropping an expired partition frees its disk space.

Rows that no partition covers go into the default one, so a write never fails or waits for a partition.
"""

import math
from collections.abc import Sequence
from datetime import UTC, datetime, time, timedelta
from typing import NamedTuple

from sqlalchemy import func, select, text

from ..campus.installation import installation
from ..db.connection import Db
from ..models import RawBlock

_AHEAD = timedelta(days=2)
_PARTITIONS_KEPT = 30
"""About how many partitions exist at once.

Reading a recording searches each, so they are wider when signal is kept for longer.
"""
_LONGEST_WAIT = "50ms"
_TICK = timedelta(microseconds=1)
_PARTITIONS = text(r"""
    SELECT name, substring(bounds FROM $$FROM \('(.+?)'\)$$)::timestamptz,
        substring(bounds FROM $$TO \('(.+?)'\)$$)::timestamptz AS until
    FROM pg_inherits JOIN pg_class ON oid = inhrelid, quote_ident(relname) name, pg_get_expr(relpartbound, oid) bounds
    WHERE inhparent = 'raw_blocks'::regclass AND bounds != 'DEFAULT' ORDER BY until
""")
_OLDEST_ROW_IS_IN = text("""
    SELECT relname FROM pg_class
    WHERE oid = (SELECT tableoid FROM raw_blocks WHERE stored_at < :before ORDER BY stored_at LIMIT 1)
""")
_BYTES = text("SELECT sum(pg_total_relation_size(relid))::bigint FROM pg_partition_tree('raw_blocks')")


class Partition(NamedTuple):
    name: str
    since: datetime | None
    """The partition's start, or None for the one that was the whole table before partitioning."""
    until: datetime

    def covers(self, moment: datetime) -> bool:
        return (self.since is None or self.since <= moment) and moment < self.until


def partitions(db: Db) -> list[Partition]:
    """Return the partitions, oldest first, without the default one."""
    return [Partition(*row) for row in db.execute(_PARTITIONS)]


def holding_oldest(db: Db, *, before: datetime) -> str | None:
    """Return the name of the partition with the oldest block, if that block was stored before `before`."""
    return db.scalar(_OLDEST_ROW_IS_IN, {"before": before})


def total_bytes(db: Db) -> int:
    return db.scalars(_BYTES).one()


def make_ahead(db: Db, at: datetime) -> None:
    """Create the partitions for the next days from `at`.

    It needs a transaction of its own, which fails if the table is in use.
    """
    present, horizon = partitions(db), at + _AHEAD
    while at < horizon:
        covering = next((partition for partition in present if partition.covers(at)), None)
        at = covering.until if covering else _fill_gap(db, at, present)


def _fill_gap(db: Db, since: datetime, present: Sequence[Partition]) -> datetime:
    """Create one partition, and return where it ends.

    It starts after any rows that the default partition has taken meanwhile.
    """
    width = timedelta(days=math.ceil(installation(db).raw_days / _PARTITIONS_KEPT))
    midnight = datetime.combine(since.astimezone(UTC).date(), time(), UTC)
    later = [partition.since for partition in present if partition.since and partition.since > since]
    until = min([midnight + width, *later])
    _lock_or_give_up(db)
    in_gap = (RawBlock.stored_at >= since) & (RawBlock.stored_at < until)
    if newest := db.scalar(select(func.max(RawBlock.stored_at)).where(in_gap)):
        since = newest + _TICK
    if since < until:
        db.connection().exec_driver_sql(f"""
            CREATE TABLE raw_blocks_{since.astimezone(UTC):%Y%m%d_%H%M%S_%f}
            PARTITION OF raw_blocks (PRIMARY KEY (recording_id, channel_group, position))
            FOR VALUES FROM ('{since.isoformat()}') TO ('{until.isoformat()}')
        """)
    return until


def drop_older(db: Db, before: datetime) -> None:
    """Drop the partitions that end by `before`.

    It needs a transaction of its own, which fails if the table is in use.
    """
    if names := [partition.name for partition in partitions(db) if partition.until <= before]:
        _lock_or_give_up(db)
        db.execute(text(f"DROP TABLE IF EXISTS {', '.join(names)}"))


def _lock_or_give_up(db: Db) -> None:
    """Lock the table, or fail almost at once.

    Recorders and readers queue behind whoever waits for this lock, so it must not wait for an export or a
    backup.
    """
    db.execute(text(f"SET LOCAL lock_timeout = '{_LONGEST_WAIT}'"))
    db.execute(text("LOCK TABLE ONLY raw_blocks"))
