"""Everyday work reads what it touches, and nothing in proportion to the database."""

from tests.support.campus_costs import WORK, cost_of
from tests.support.spare import spare_database
from tests.support.stored_campus import Campus, fill

# Tables as small as these are rightly scanned. This leaves the scans that no index can spare.
_AS_IF_LARGE = ("enable_seqscan = off", "enable_hashjoin = off", "enable_mergejoin = off")
_MORE_COURSES = 40


def rows_read(system, courses):
    campus = Campus(courses, students=5, weeks=2, lecture_s=20)
    with spare_database(system) as database:
        fill(database, campus)
        return {
            name: cost_of(work, database, campus, settings=_AS_IF_LARGE).rows for name, work in WORK.items()
        }


def test_no_work_reads_even_a_row_for_each_further_course(system):
    small, large = rows_read(system, 40), rows_read(system, 40 + _MORE_COURSES)
    for name in WORK:
        assert small[name].total() > 0
        assert large[name].total() - small[name].total() < _MORE_COURSES, (name, large[name] - small[name])
