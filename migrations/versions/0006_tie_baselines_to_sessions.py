"""Tie baselines to sessions, and let one be short or a student's own"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    for table in ("sessions", "sittings"):
        op.add_column(table, sa.Column("baseline_s", sa.Integer(), server_default="60", nullable=False))
    op.add_column("sittings", sa.Column("baseline_at", sa.DateTime(timezone=True), nullable=True))
    op.add_column("recordings", sa.Column("guided_baselines", postgresql.JSONB(), nullable=True))
    op.add_column(
        "baselines", sa.Column("session_id", sa.Integer(), sa.ForeignKey("sessions.id", ondelete="SET NULL"))
    )
    op.execute("""
        UPDATE baselines b SET session_id = s.session_id FROM sittings s
        WHERE s.student_id = b.student_id
            AND b.recorded_at BETWEEN s.began_at AND coalesce(s.ended_at, 'infinity')
    """)
