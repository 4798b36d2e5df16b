"""Keep class figures apart from the students' own rows"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    for table in ("courses", "sessions"):
        op.add_column(
            table, sa.Column("class_figures_only", sa.Boolean(), server_default="false", nullable=False)
        )
    op.add_column("sessions", sa.Column("sealed_steps", sa.Integer(), server_default="0", nullable=False))
    op.add_column("sessions", sa.Column("kept_findings", JSONB(), server_default="{}", nullable=False))
    op.add_column("summaries", sa.Column("named", sa.Boolean()))
    op.add_column("check_ins", sa.Column("kept_counts", JSONB(), server_default="{}", nullable=False))
    op.create_table(
        "unnamed_steps",
        sa.Column(
            "session_id", sa.Integer(), sa.ForeignKey("sessions.id", ondelete="CASCADE"), primary_key=True
        ),
        sa.Column("step", sa.Integer(), primary_key=True),
        sa.Column("figures", JSONB(), nullable=False),
    )
