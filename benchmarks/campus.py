"""Does work cost more on a large database, and do its files stop growing? python -m benchmarks.campus [COURSES]

One database has a term of a campus, and another a tenth of its courses. What is touched is the same in both.
Lectures are cut short so that filling takes a minute or two. Rows and pages are those that Postgres read.
Then a few courses meet day after day, with signal and readings kept for three days, and autovacuum left to itself.
"""

import sys
import tempfile
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

from sqlalchemy import text
from sqlalchemy.exc import OperationalError

from hibalis.store.campus.installation import installation
from hibalis.store.db.connection import Database
from hibalis.store.models import now
from hibalis.store.privacy import retention
from hibalis.store.signal import raw_partitions
from tests.support.campus_costs import WORK, Cost, cost_of
from tests.support.spare import spare_database
from tests.support.stored_campus import Campus, add_lectures, add_people, fill
from tests.support.system import System
from tests.support.waiting import until

from .measuring import machine, row

_DAILY = Campus(courses=4, lecture_s=600, block_bytes=8000)
_DAYS, _KEPT_DAYS = 12, 3
_COUNTED = ("students", "sessions", "recordings", "readings", "summaries", "raw_blocks")
_A_DAY = text("""
    INSERT INTO sessions (course_id, title, simulated, started_at, ended_at)
    SELECT id, '', false, :ended_at - make_interval(secs => :lecture_s), :ended_at FROM courses RETURNING id
""")
_AWAITS_VACUUM = text("""
    SELECT count(*) FROM pg_stat_all_tables
    WHERE relname IN ('readings', 'summaries') AND n_dead_tup > greatest(1000, n_live_tup / 100)
""")
"""Raw signal needs none, and may never get one: its partitions are dropped."""


def term_costs(system: System, campus: Campus) -> dict[str, Cost]:
    """Rows and pages are of the first try, and the time is the best of three."""
    with spare_database(system) as database:
        fill(database, campus)
        with database.begin() as db:
            row(
                campus.courses, *(f"{db.scalar(text(f'SELECT count(*) FROM {name}')):,}" for name in _COUNTED)
            )
        costs = {}
        for name, work in WORK.items():
            tries = [cost_of(work, database, campus) for _ in range(3)]
            costs[name] = tries[0]._replace(seconds=min(cost.seconds for cost in tries))
        return costs


def compare_sizes(system: System, campus: Campus) -> None:
    row("courses", *_COUNTED, is_header=True)
    small = term_costs(system, replace(campus, courses=campus.courses // 10))
    large = term_costs(system, campus)
    print()
    row(
        "work",
        "rows: a tenth",
        "whole",
        "pages: a tenth",
        "whole",
        "ms: a tenth",
        "whole",
        "grew most",
        is_header=True,
    )
    for name in WORK:
        both = (small[name], large[name])
        grown = (large[name].rows - small[name].rows).most_common(2)
        row(
            name,
            *(f"{cost.rows.total():,}" for cost in both),
            *(f"{cost.pages:,}" for cost in both),
            *(f"{1000 * cost.seconds:.0f}" for cost in both),
            ", ".join(f"{relation} +{rows:,}" for relation, rows in grown),
        )


def has_dropped_expired(database: Database) -> bool:
    """It gives way to a vacuum, and the server too tries again."""
    try:
        with database.begin() as db:
            retention.drop_expired_signal(db)
    except OperationalError:
        return False
    return True


def live_a_day(database: Database, days_ago: int) -> None:
    """The clock can't be moved, so the days lie in the past, and the terms of keeping shrink towards today."""
    ended_at = now() - timedelta(days=days_ago)
    with database.begin() as db:
        raw_partitions.make_ahead(db, ended_at)
        session_ids = db.scalars(_A_DAY, {"ended_at": ended_at, "lecture_s": _DAILY.lecture_s}).all()
        add_lectures(db, _DAILY, after_id=min(session_ids) - 1)
        installation(db).raw_days = installation(db).reading_days = days_ago + _KEPT_DAYS
    until(lambda: has_dropped_expired(database))
    has_more = True
    while has_more:
        with database.begin() as db:
            has_more = retention.expire(db)
            db.execute(text("SELECT pg_stat_force_next_flush()"))


def is_vacuumed(database: Database) -> bool:
    with database.begin() as db:
        return not db.scalar(_AWAITS_VACUUM)


def follow_the_files(system: System) -> None:
    with system.database.engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        connection.execute(text("ALTER SYSTEM SET autovacuum_naptime = 1"))  # A night lasts seconds.
        connection.execute(text("SELECT pg_reload_conf()"))
    row("day", "signal, MB", "readings", "summaries", is_header=True)
    with spare_database(system) as database:
        add_people(database, _DAILY)
        for day in range(1, _DAYS + 1):
            live_a_day(database, _DAYS - day)
            until(lambda: is_vacuumed(database), within_s=300)
            with database.begin() as db:
                sizes = db.execute(
                    text("SELECT pg_total_relation_size('readings'), pg_total_relation_size('summaries')")
                )
                row(day, *(f"{size / 1e6:.1f}" for size in (raw_partitions.total_bytes(db), *sizes.one())))


def main(courses: int = 100) -> None:
    campus = Campus(courses)
    print(f"{__doc__}\n{machine()}.")
    print(f"A course has {campus.students} students, and {campus.weeks} lectures of {campus.lecture_s} s.\n")
    with tempfile.TemporaryDirectory() as folder, System(Path(folder) / "data") as system:
        compare_sizes(system, campus)
        print()
        follow_the_files(system)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
