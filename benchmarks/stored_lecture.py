"""An ended 90-minute session in the database: one chair is analysed, and the others are copies of it."""

from hibalis.core.readings import Setup
from hibalis.research.importing import add_recording
from hibalis.store.lectures.sessions import end_session
from hibalis.store.models import Session, Student
from tests.support.campus import Class, make_class
from tests.support.streaming import known_signal
from tests.support.system import System

MINUTES = 90
_COPIES = (
    """INSERT INTO recordings (session_id, student_id, started_at, channels, stored_until)
    SELECT session_id, other, started_at, channels, stored_until FROM recordings, unnest(CAST(:others AS int[])) other
    WHERE session_id = :session""",
    """INSERT INTO summaries SELECT (jsonb_populate_record(s, jsonb_build_object('student_id', other))).*
    FROM summaries s, unnest(CAST(:others AS int[])) other WHERE session_id = :session""",
)
_ROWS = """INSERT INTO {table} (recording_id, {columns})
    SELECT copy.id, {columns} FROM {table}, (SELECT id FROM recordings WHERE student_id = ANY(:others)) copy
    WHERE recording_id = (SELECT min(id) FROM recordings WHERE session_id = :session)"""
_COLUMNS = """SELECT string_agg(quote_ident(column_name), ', ') FROM information_schema.columns
    WHERE table_name = :table AND column_name != 'recording_id'"""


def stored_lecture(system: System, students: int, tables: tuple[str, ...]) -> Class:
    lecture = make_class(system, students, began_s_ago=60 * MINUTES)
    first, *others = (member.student_id for member in lecture.members)
    with system.database.begin() as db:
        session = db.get_one(Session, lecture.session_id)
        end_session(db, session)
        add_recording(db, session, db.get_one(Student, first), known_signal(MINUTES), Setup(), lambda _: None)
    copies = [_ROWS.format(table=table, columns=system.value(_COLUMNS, table=table)) for table in tables]
    for statement in (*_COPIES, *copies, "ANALYZE"):
        system.sql(statement, others=others, session=lecture.session_id)
    return lecture
