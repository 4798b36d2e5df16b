"""Count heart-only and undecided seconds in the summaries"""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    for name in ("heart_only", "undecided"):
        op.add_column("summaries", sa.Column(name, sa.Integer(), server_default="0", nullable=False))
    op.execute("""
        UPDATE summaries SET heart_only = found.seconds
        FROM (
            SELECT session_id, floor((extract(epoch FROM at) - 0.5) / 10) AS step, student_id, count(*) AS seconds
            FROM readings JOIN recordings ON recordings.id = recording_id
            WHERE starts_with(reason, 'less sure: from the heart alone') AND concentration IS NOT NULL
            GROUP BY 1, 2, 3
        ) AS found
        WHERE (summaries.session_id, summaries.step, summaries.student_id)
            = (found.session_id, found.step, found.student_id)
    """)
