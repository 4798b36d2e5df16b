"""Add the course check"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.add_column(
        "courses", sa.Column("questions_per_lecture", sa.Integer(), server_default="0", nullable=False)
    )
    op.add_column("courses", sa.Column("standing", postgresql.JSONB(), server_default="{}", nullable=False))
    op.add_column("courses", sa.Column("weights", postgresql.JSONB(), server_default="{}", nullable=False))
    op.add_column("sessions", sa.Column("question_at", sa.DateTime(timezone=True), nullable=True))
