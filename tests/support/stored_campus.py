"""A term of a campus, put into an empty database by SQL. The first courses are the same whatever its size.

Each course has a room, students of its own and a lecture a week. The two oldest days have one lecture each.
"""

from dataclasses import asdict, dataclass
from datetime import timedelta

from sqlalchemy import text

from hibalis.store.db.schema import migrate
from hibalis.store.models import now
from hibalis.store.signal import raw_partitions


@dataclass(frozen=True)
class Campus:
    courses: int
    students: int = 20
    """In each course."""
    weeks: int = 14
    lecture_s: int = 120
    block_bytes: int = 100

    @property
    def signal_days(self):
        return 7 * min(self.weeks, 4)


_PEOPLE = """
    INSERT INTO accounts (username, name, role) SELECT c, c, 'lecturer' FROM generate_series(1, {courses}) c;
    INSERT INTO rooms (name) SELECT id FROM accounts ORDER BY id;
    INSERT INTO courses (code, name) SELECT id, id FROM accounts ORDER BY id;
    INSERT INTO teaching SELECT id, id FROM courses;
    INSERT INTO students (number, name, email) SELECT n, n, '' FROM generate_series(1, {courses} * {students}) n;
    INSERT INTO seats (room_id, "row", "column") SELECT (id - 1) / {students} + 1, 0, id FROM students ORDER BY id;
    INSERT INTO devices (name, kind, serial, source, problem, seat_id)
    SELECT id, 'chair', '', 'sensor', '', id FROM seats ORDER BY id;
    INSERT INTO enrolments (course_id, student_id, seat_id) SELECT room_id, id, id FROM seats;
    INSERT INTO consents (student_id, purpose, withdrawn_at)
    SELECT id, purpose, at FROM students, unnest(ARRAY['recording', 'named_tile', 'research']) purpose,
        unnest(ARRAY[NULL, now() - interval '200 days']) at;
    INSERT INTO credentials (kind, digest, label, device_id) SELECT 'device', id, '', id FROM devices;
    INSERT INTO credentials (kind, digest, label, student_id, expires_at)
    SELECT 'student_cookie', -id, '', id, now() + interval '30 days' FROM students;
    INSERT INTO covariates (student_id, course_id, name, value) SELECT student_id, course_id, 'Quiz', 1 FROM enrolments;
    INSERT INTO jobs (student_id, kind, title, request, status, progress, message, student_ids)
    SELECT id, 'erasure', '', '{{}}', 'expired', 1, '', '{{}}' FROM students;
    INSERT INTO methods (version, parameters) VALUES ('1', '{{}}'), ('1', '{{"blink_ratio": 3}}');
    UPDATE students SET parameters = '{{"blink_ratio": 3}}' WHERE id = 1
"""
_TERM = """
    INSERT INTO sessions (course_id, room_id, title, simulated, started_at, ended_at)
    SELECT id, id, '', false, day - interval '{lecture_s} s', day
    FROM courses, generate_series(0, {weeks} - 1) week, LATERAL (
        SELECT 7 * week + CASE WHEN id < 3 THEN 7 - id ELSE id % 5 END
    ) AS age (days), LATERAL (SELECT date_trunc('day', now(), 'UTC') - days * interval '24 h') AS ending (day)
    ORDER BY day, id
"""
_LECTURES = """
    CREATE TEMP TABLE attended ON COMMIT DROP AS
    SELECT s.id AS session_id, student_id, started_at, ended_at, CASE student_id WHEN 1 THEN 2 ELSE 1 END AS method_id,
        nextval('recordings_id_seq')::int AS id
    FROM (SELECT * FROM sessions WHERE id > {after_id} ORDER BY id) s JOIN enrolments USING (course_id);
    INSERT INTO sittings (id, session_id, student_id, device_id, began_at, ended_at)
    SELECT id, session_id, student_id, student_id, started_at, ended_at FROM attended;
    SELECT setval('sittings_id_seq', max(id)) FROM sittings;
    INSERT INTO streams (id, device_id, key, started_at, speed, channels)
    SELECT id, student_id, id, started_at, 1, '[]' FROM attended;
    INSERT INTO recordings (id, session_id, student_id, sitting_id, stream_id, started_at, channels)
    SELECT id, session_id, student_id, id, id, started_at, '[]' FROM attended;
    INSERT INTO devices (name, kind, serial, source, problem, student_id, session_id)
    SELECT 'Own ' || id, 'own', '', 'sensor', '', student_id, session_id FROM attended WHERE student_id % 5 = 1;
    INSERT INTO readings (
        recording_id, time_s, at, method_id, state, concentration, calibrated, reason, faults, details
    )
    SELECT id, t, started_at + t * interval '1 s', method_id, 'neutral', 50, true, '', '{{}}', '{{}}'
    FROM attended, generate_series(1, {lecture_s}) t ORDER BY session_id, t, id;
    INSERT INTO summaries (
        session_id, step, student_id, seconds, scored, concentrating, drowsy,
        concentration_sum, concentration_count, somnolence_sum, somnolence_count
    )
    SELECT session_id, extract(epoch FROM started_at)::int / 10 + n, student_id, 10, 10, 5, 0,
        500 + (student_id * n) % 90, 10, 100, 10
    FROM attended, generate_series(0, {lecture_s} / 10 - 1) n ORDER BY 1, 2, 3;
    INSERT INTO raw_blocks (recording_id, channel_group, position, sample_count, drift_s, stored_at, samples)
    SELECT id, 0, 2000 * n, 2000, 0, ended_at, repeat('s', {block_bytes})::bytea
    FROM attended, generate_series(0, {lecture_s} / 10 - 1) n WHERE ended_at > now() - interval '{signal_days} days';
    INSERT INTO baselines (student_id, session_id, device_kind, recorded_at, features)
    SELECT student_id, session_id, 'chair', started_at, '{{}}' FROM attended;
    INSERT INTO audit_events (action, actor, student_id, session_id, detail)
    SELECT 'viewed_student', 'account', student_id, session_id, '' FROM attended;
    INSERT INTO nudges (session_id, student_id, text) SELECT session_id, student_id, '' FROM attended;
    INSERT INTO markers (session_id, at, kind, label)
    SELECT id, started_at + (ended_at - started_at) / 2, 'quiz', '' FROM sessions WHERE id > {after_id};
    INSERT INTO check_ins (id, session_id, at, kind)
    SELECT id, id, started_at, 'focus' FROM sessions WHERE id > {after_id};
    INSERT INTO ratings (check_in_id, student_id, item, level) SELECT session_id, student_id, 'focus', 4 FROM attended;
    INSERT INTO analyses (id, session_id, method_id) SELECT id, id, 1 FROM sessions WHERE id > {after_id};
    INSERT INTO later_readings (
        recording_id, time_s, analysis_id, at, method_id, state, calibrated, reason, faults, details
    )
    SELECT id, t, session_id, started_at, 1, 'neutral', true, '', '{{}}', '{{}}' FROM attended, generate_series(1, 3) t
"""


def add_people(database, campus):
    migrate(database)
    with database.begin() as db:
        db.execute(text(_PEOPLE.format(**asdict(campus))))
        raw_partitions.drop_older(db, now() + timedelta(minutes=1))  # So that the past can have partitions.


def add_lectures(db, campus, *, after_id=0):
    """All that is stored of the sessions with a higher id."""
    db.execute(
        text("SET LOCAL session_replication_role = replica")
    )  # No key is checked, which is much quicker.
    db.execute(text(_LECTURES.format(**asdict(campus), signal_days=campus.signal_days, after_id=after_id)))


def fill(database, campus):
    add_people(database, campus)
    with database.begin() as db:
        for days_ago in range(campus.signal_days, -1, -2):
            raw_partitions.make_ahead(db, now() - timedelta(days=days_ago))
        db.execute(text(_TERM.format(**asdict(campus))))
        add_lectures(db, campus)
    with database.engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        connection.execute(text("VACUUM ANALYZE"))
