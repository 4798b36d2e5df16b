"""Keep the set-up's end, and let figures and results expire with their data"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0022"
down_revision = "0021"


def upgrade() -> None:
    op.add_column("sessions", sa.Column("kept_set_up", JSONB(), server_default="{}", nullable=False))
    op.add_column("jobs", sa.Column("signal_stored_at", sa.DateTime(timezone=True)))
    # What earlier versions left behind in sessions whose term had passed.
    op.execute("UPDATE sessions SET kept_findings = '{}', digest = '{}' WHERE emptied_at IS NOT NULL")
    op.execute("""
        UPDATE courses SET standing = '{}'
        WHERE EXISTS (SELECT FROM sessions WHERE course_id = courses.id AND emptied_at IS NOT NULL)
            AND NOT EXISTS (
                SELECT FROM ratings JOIN check_ins c ON c.id = check_in_id JOIN sessions s ON s.id = c.session_id
                WHERE item = 'mind' AND s.course_id = courses.id
            )
    """)
    op.execute("""
        UPDATE jobs SET status = 'withdrawn', student_ids = '{}', session_ids = '{}',
            message = 'It may hold marks of students who were not asked about marks; run it again.'
        WHERE status = 'done' AND kind IN ('export', 'study') AND EXISTS (
            SELECT FROM unnest(student_ids, session_ids) used (student_id, session_id)
                JOIN sessions s ON s.id = used.session_id
                JOIN covariates mark ON (mark.student_id, mark.course_id) = (used.student_id, s.course_id)
            WHERE mark.uploaded_at < coalesce(jobs.alive_at, now()) AND NOT EXISTS (
                SELECT FROM consents given
                WHERE (given.student_id, given.course_id) = (mark.student_id, mark.course_id)
                    AND given.withdrawn_at IS NULL AND given.wording LIKE '%with any marks that your lecturer adds%'
            )
        )
    """)
