"""What everyday work reads of a stored campus, by Postgres's own count."""

import time
from collections import Counter
from typing import NamedTuple

from sqlalchemy import text

from hibalis.server.api.lecturer.review import get_review
from hibalis.server.api.lecturer.term import get_term
from hibalis.store.campus.installation import installation
from hibalis.store.lectures import sessions
from hibalis.store.models import Account, Course, Room, Student
from hibalis.store.privacy import erasure, retention
from hibalis.store.research import jobs

_READ_SO_FAR = text("""
    SELECT relname, pg_stat_get_xact_tuples_returned(oid), pg_stat_get_xact_blocks_fetched(oid)
    FROM pg_class WHERE relnamespace = 'public'::regnamespace AND relkind IN ('r', 'i')
""")


class Cost(NamedTuple):
    rows: Counter[str]
    """By table or index."""
    pages: int
    seconds: float


def start_a_session(db, _campus):
    sessions.start_session(db, db.get_one(Course, 1), db.get_one(Room, 1))


def review(db, _campus):
    (newest,) = sessions.ended_in(db, db.get_one(Course, 1), limit=1)
    assert get_review(db, db.get_one(Account, 1), newest).timeline


def course_page(db, campus):
    """The first time, when no figure has been kept yet."""
    assert len(get_term(db, db.get_one(Account, 1), 1).sessions) == campus.weeks


def erase_a_student(db, _campus):
    """One with tuned values."""
    student = db.get_one(Student, 1)
    job = erasure.request_erasure(db, student, by=student)
    jobs.claim_next(db, "erasure")
    while erasure.erase_some(db, job.id):
        pass
    assert not db.scalar(text("SELECT count(*) FROM recordings WHERE student_id = 1"))


def expire_the_oldest_days(db, campus):
    """The signal of one goes with its partition, and that of the next block by block."""
    settings = installation(db)
    settings.raw_days, settings.reading_days = campus.signal_days - 2, 7 * campus.weeks - 2
    retention.drop_expired_signal(db)
    while retention.expire(db):
        pass
    assert not db.scalar(text("SELECT count(*) FROM recordings WHERE session_id IN (1, 2)"))


WORK = {
    "starting a session": start_a_session,
    "the review": review,
    "the course page": course_page,
    "an erasure": erase_a_student,
    "a day's expiry": expire_the_oldest_days,
}


def cost_of(work, database, campus, *, settings=()):
    """The work is undone afterwards."""
    with database.begin() as db:
        # What parallel workers read is not in this transaction's counts.
        for setting in ("max_parallel_workers_per_gather = 0", *settings):
            db.execute(text(f"SET LOCAL {setting}"))
        rows_before, pages_before = _read_so_far(db)
        began = time.perf_counter()
        work(db, campus)
        db.flush()
        seconds = time.perf_counter() - began
        rows, pages = _read_so_far(db)
        db.rollback()
    return Cost(rows - rows_before, (pages - pages_before).total(), seconds)


def _read_so_far(db):
    rows, pages = Counter(), Counter()
    for name, row_count, page_count in db.execute(_READ_SO_FAR):
        rows[name], pages[name] = row_count, page_count
    return rows, pages
