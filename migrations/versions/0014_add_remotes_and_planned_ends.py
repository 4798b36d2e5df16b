"""Add remotes, planned ends, and when a nudge was seen"""

import sqlalchemy as sa
from alembic import op

revision = "0014"
down_revision = "0013"


def upgrade() -> None:
    op.add_column("sessions", sa.Column("planned_end_at", sa.DateTime(timezone=True)))
    op.add_column("nudges", sa.Column("seen_at", sa.DateTime(timezone=True)))
    for column, owner in (("session_id", "sessions.id"), ("parent_id", "credentials.id")):
        op.add_column(
            "credentials", sa.Column(column, sa.Integer(), sa.ForeignKey(owner, ondelete="CASCADE"))
        )
        op.create_index(f"ix_credentials_{column}", "credentials", [column])
